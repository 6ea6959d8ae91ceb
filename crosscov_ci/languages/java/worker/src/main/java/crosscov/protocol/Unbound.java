package crosscov.protocol;

/** Something of the donor's that a test asked for, and that the target could not supply. */
public record Unbound(Need need, String name, boolean isPublic, Use use, String detail) {

  /** What the test asked for. */
  public enum Need {
    NAME,
    REFLECTION,
    SOURCE_FILE,
    PATCH,
    TARGET_BY_NAME,
    INHERITED_FACTORY
  }

  /** How it asked. */
  public enum Use {
    RAISED,
    USED,
    MENTIONED
  }

  public static Unbound name(String name, boolean isPublic) {
    return new Unbound(Need.NAME, name, isPublic, Use.USED, "");
  }

  /** For a need that is never part of an API. */
  public static Unbound of(Need need, String name) {
    return new Unbound(need, name, false, Use.USED, "");
  }

  public Unbound as(Use other) {
    return new Unbound(need, name, isPublic, other, detail);
  }
}
