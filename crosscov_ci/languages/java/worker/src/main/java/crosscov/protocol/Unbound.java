package crosscov.protocol;

import java.util.List;
import java.util.stream.Collectors;

/** Something of the donor's that a test asked for, and that the target could not supply. */
public record Unbound(
    Need need, String name, boolean isPublic, Use use, String detail, String donorsSignature) {
  /** What the test asked for. */
  public enum Need {
    NAME,
    SIGNATURE,
    REFLECTION,
    SOURCE_FILE,
    PATCH,
    CONSTANT,
    TARGET_BY_NAME,
    INHERITED_FACTORY,
    SAME_LANGUAGE,
    OBJECTS,
    REVERSE_ADAPTER
  }

  /** How it asked. */
  public enum Use {
    RAISED,
    USED,
    MENTIONED
  }

  public static Unbound name(String name, boolean isPublic) {
    return new Unbound(Need.NAME, name, isPublic, Use.USED, "", "");
  }

  /** For a need that is never part of an API. */
  public static Unbound of(Need need, String name) {
    return of(need, name, "");
  }

  public static Unbound of(Need need, String name, String detail) {
    return new Unbound(need, name, false, Use.USED, detail, "");
  }

  public static Unbound notPortable(String why) {
    return of(Need.SAME_LANGUAGE, "", why);
  }

  /** For a method that the target has, with other parameters than these. */
  public Unbound withSignatures(List<Class<?>> parameters, String targets) {
    String call =
        parameters.stream()
            .map(Class::getSimpleName)
            .collect(Collectors.joining(", ", name + "(", ")"));
    return new Unbound(Need.SIGNATURE, call, isPublic, use, targets, "");
  }

  public Unbound as(Use other) {
    return new Unbound(need, name, isPublic, other, detail, donorsSignature);
  }
}
