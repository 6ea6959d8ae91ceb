package crosscov.bridge;

/** What was asked for is not there. An {@code Error}, so that users' code lets it through. */
final class Lacking extends Error {
  private static final long serialVersionUID = 1;
  final String need;
  final String detail;

  Lacking(String need, String detail) {
    super(need + " " + detail, null, false, false);
    this.need = need;
    this.detail = detail;
  }

  static Lacking member() {
    return new Lacking("member", "");
  }

  static Lacking sameLanguage(String why) {
    return new Lacking("same-language", why);
  }
}
