package crosscov.calls;

/** The keys that mark the values which JSON cannot say. docs/cases.md has them. */
public final class Tags {
  static final String FLOAT = "$float";
  public static final String BYTES = "$bytes";
  static final String SET = "$set";
  static final String MAP = "$map";
  static final String FIELDS = "$fields";
  static final String NEW = "$new";
  static final String STATE = "$state";
  static final String OBJECT = "$object";
  public static final String LARGE_INTEGER = "$int";

  private Tags() {}
}
