package crosscov.binding;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Where a method gives an {@code Object}, a 5 from another language becomes an {@code Integer}. A
 * test that wanted the {@code Long} 5 then fails, through no fault of the target's.
 */
public final class NumberTypes {
  private static final int MOST_KEPT = 100;
  private static final Pattern NAMES_A_TYPE =
      Pattern.compile("java\\.(lang\\.(Byte|Short|Long|Float)|math\\.Big)");
  private static final Set<Number> GUESSED = ConcurrentHashMap.newKeySet();
  private static final Set<Number> TESTS = ConcurrentHashMap.newKeySet();

  private NumberTypes() {}

  public static void noteGuessed(Number number) {
    if (GUESSED.size() < MOST_KEPT) {
      GUESSED.add(number);
    }
  }

  public static void noteTests(Number number) {
    if (number != null && TESTS.size() < MOST_KEPT) {
      TESTS.add(number);
    }
  }

  /** As in "expected 1500.0, but was 1500", where the test read its number from a file. */
  private static boolean showsWholeAndFraction(String message, Number guess) {
    String whole = "(?<![\\w.-])" + Pattern.quote("" + guess);
    return guess instanceof Integer
        && Stream.of(whole + "\\.0(?!\\d)", whole + "(?![\\w.])")
            .allMatch(shown -> Pattern.compile(shown).matcher(message).find());
  }

  static void forget() {
    GUESSED.clear();
    TESTS.clear();
  }

  static boolean explain(Throwable failure) {
    if (GUESSED.isEmpty()
        || !(failure instanceof AssertionError || failure instanceof ClassCastException)) {
      return false;
    }
    String message = "" + failure.getMessage();
    return NAMES_A_TYPE.matcher(message).find()
        || GUESSED.stream().anyMatch(guess -> showsWholeAndFraction(message, guess))
        || GUESSED.stream()
            .anyMatch(
                guess ->
                    !TESTS.contains(guess)
                        && TESTS.stream()
                            .anyMatch(
                                own ->
                                    own.floatValue() == guess.floatValue()
                                        && own.getClass() != guess.getClass()));
  }
}
