package crosscov.run;

import crosscov.bind.Ledger;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.platform.engine.TestExecutionResult;

/** A test's outcome in crosscov's terms. {@code spoilsJvm} if a new JVM must run the next test. */
record Verdict(String outcome, String message, String lacks, boolean spoilsJvm) {
  private static final int LONGEST_MESSAGE = 2000;
  private static final Set<String> TIME_OUTS =
      Set.of("TestTimedOutException", "ThreadTimeoutException");
  private static final String FRAMEWORK_FRAME =
      "\\s*at"
          + " (org\\.junit|org\\.testng|crosscov|java\\.base/(jdk\\.internal|java\\.(util|lang\\.reflect))).*";

  static Verdict skipped(String reason) {
    return new Verdict("skipped", reason, null, false);
  }

  /** {@code failing} is the outcome for a failure: "failed" in a test and "error" around it. */
  static Verdict of(TestExecutionResult result, String failing, Cell cell) {
    Throwable thrown = result.getThrowable().orElse(null);
    boolean hasFailed = result.getStatus() == TestExecutionResult.Status.FAILED;
    Ledger.Miss miss = Ledger.explain(hasFailed ? thrown : null);
    if (miss != null) {
      return new Verdict(
          miss.isPublic() ? "unsupported" : "private", miss.reason(), miss.name(), false);
    }
    if (thrown == null) {
      return new Verdict(hasFailed ? failing : "passed", "", null, false);
    }
    String message = cell.verbose() ? trace(thrown) : describe(thrown);
    if (!hasFailed) {
      return skipped(message);
    }
    if (thrown instanceof OutOfMemoryError) {
      return new Verdict("crashed", message, null, true);
    }
    if (TIME_OUTS.contains(thrown.getClass().getSimpleName())
        || message.matches("(?s).* timed out after \\d+ .*")) {
      return new Verdict("timeout", message, null, true); // Its thread may still be running.
    }
    String donor = cell.suite().api().name();
    boolean isReflection =
        thrown instanceof NoSuchMethodException || thrown instanceof NoSuchFieldException;
    if (isReflection
        && donor != null
        && !donor.equals(cell.target().name())
        && isThrownAtSuite(thrown, cell)) {
      return new Verdict(
          "private",
          "reflects on `" + thrown.getMessage() + "`, which is internal to " + donor,
          null,
          false);
    }
    return new Verdict(failing, message, null, false);
  }

  /** Whether the test got an exception, and then failed an assertion about its message. */
  boolean isAboutWording() {
    return outcome.equals("failed")
        && message.matches("(?s)(Assertion|Comparison).*")
        && (Ledger.hasReadMessage()
            || message.matches("(?s).*(Expecting (throwable )?message|but: .*message was).*"));
  }

  private static boolean isThrownAtSuite(Throwable thrown, Cell cell) {
    for (var frame : thrown.getStackTrace()) {
      if (cell.target().owns(frame.getClassName().replace('.', '/'))) {
        return false;
      }
    }
    return true;
  }

  private static String describe(Throwable thrown) {
    Throwable shown =
        thrown.getMessage() == null && thrown.getCause() != null ? thrown.getCause() : thrown;
    String text =
        shown.getClass().getSimpleName()
            + (shown.getMessage() == null ? "" : ": " + shown.getMessage().strip());
    return TestIds.scrub(
        text.length() > LONGEST_MESSAGE ? text.substring(0, LONGEST_MESSAGE) + "…" : text);
  }

  private static String trace(Throwable thrown) {
    var text = new StringWriter();
    thrown.printStackTrace(new PrintWriter(text));
    return text.toString()
        .lines()
        .filter(line -> !line.matches(FRAMEWORK_FRAME))
        .limit(60)
        .collect(Collectors.joining("\n"));
  }
}
