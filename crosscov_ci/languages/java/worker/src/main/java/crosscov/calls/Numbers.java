package crosscov.calls;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.List;
import java.util.Optional;

/** Makes a number of the type that a parameter asks for. */
final class Numbers {
  /** {@code distance} says how unnatural the type is for it. */
  record Made(Number number, int distance) {}

  private static final List<Class<?>> FOR_INTEGERS =
      List.of(
          Integer.class,
          Long.class,
          BigInteger.class,
          Short.class,
          Byte.class,
          Double.class,
          BigDecimal.class,
          Float.class);
  private static final List<Class<?>> FOR_FRACTIONS =
      List.of(Double.class, BigDecimal.class, Float.class);

  private Numbers() {}

  static Optional<Made> make(String text, Class<?> kind) {
    boolean isInteger = text.indexOf('.') < 0 && text.indexOf('e') < 0 && text.indexOf('E') < 0;
    List<Class<?>> choices = isInteger ? FOR_INTEGERS : FOR_FRACTIONS;
    for (Class<?> choice : choices) {
      try {
        if (kind.isAssignableFrom(choice)) {
          return Optional.of(new Made(parse(text, choice), choices.indexOf(choice)));
        }
      } catch (NumberFormatException tooLarge) {
        continue;
      }
    }
    return Optional.empty();
  }

  private static Number parse(String text, Class<?> kind) {
    return switch (kind.getSimpleName()) {
      case "Integer" -> (Number) Integer.valueOf(text);
      case "Long" -> Long.valueOf(text);
      case "BigInteger" -> new BigInteger(text);
      case "Short" -> Short.valueOf(text);
      case "Byte" -> Byte.valueOf(text);
      case "Double" -> Double.valueOf(text);
      case "Float" -> Float.valueOf(text);
      default -> new BigDecimal(text);
    };
  }
}
