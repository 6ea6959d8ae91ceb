package crosscov.calls;

import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** When two names are the same, whichever languages they are written for. */
public final class Names {
  private Names() {}

  /** The one of {@code names} that a case means: total_due, totalDue and getTotalDue are alike. */
  public static Optional<String> findMember(String wanted, List<String> names) {
    String key = canonical(wanted);
    String bare = canonical(wanted.replaceFirst("^(get|is)(?=[A-Z_])", ""));
    return Stream.of(key, "get" + key, "is" + key, bare, "is" + bare)
        .flatMap(choice -> names.stream().filter(name -> canonical(name).equals(choice)))
        .findFirst();
  }

  public static String canonical(String name) {
    return name.replace("_", "").toLowerCase(Locale.ROOT);
  }

  public static String snakeCase(String name) {
    return name.replaceAll("(?<=[a-z0-9])(?=[A-Z])", "_").toLowerCase(Locale.ROOT);
  }
}
