package crosscov.runner;

import crosscov.binding.BindingLog;
import crosscov.binding.Progress;
import crosscov.protocol.Facts;
import crosscov.protocol.Unbound;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.TimeoutException;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.platform.engine.TestExecutionResult;

/** How a test or a container ended, read from what the JUnit Platform said. */
record TestEnding(
    Facts.Ending ending, String message, List<Facts.Failure> failures, List<Unbound> unbound) {
  private static final int LONGEST_MESSAGE = 2000;
  private static final Set<String> TIME_OUTS =
      Set.of(
          "org.junit.runners.model.TestTimedOutException",
          "org.testng.internal.thread.ThreadTimeoutException");
  private static final Pattern FRAMEWORK_FRAME =
      Pattern.compile(
          "\\s*at (org\\.junit|org\\.testng|crosscov"
              + "|java\\.base/(jdk\\.internal|java\\.(util|lang\\.reflect))).*");
  private static final Pattern ABOUT_A_MESSAGE =
      Pattern.compile("(?s)Expecting (throwable )?message|but: .*message was");

  /** The JVM's words, when a test holds the target in an interface that only the donor has. */
  private static final Pattern NOT_IMPLEMENTED =
      Pattern.compile("Class \\S+ does not implement the requested interface (?:\\S*\\.)?(\\S+)");

  private static final Set<Throwable> FAILED_SET_UPS =
      Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<>()));

  /** A test that is skipped for this exception has failed. */
  static void noteFailedSetUp(Throwable thrown) {
    FAILED_SET_UPS.add(thrown);
  }

  static TestEnding skipped(String reason) {
    return new TestEnding(Facts.Ending.SKIPPED, reason, List.of(), List.of());
  }

  static TestEnding of(TestExecutionResult result, Facts.Phase phase, CellRun cell) {
    if (result.getStatus() == TestExecutionResult.Status.SUCCESSFUL) {
      return new TestEnding(Facts.Ending.PASSED, "", List.of(), BindingLog.atEnd());
    }
    Throwable thrown = result.getThrowable().orElseGet(() -> new Throwable("no reason was given"));
    if (result.getStatus() == TestExecutionResult.Status.ABORTED) {
      return FAILED_SET_UPS.contains(thrown)
          ? failed(thrown, Facts.Phase.SET_UP, cell)
          : skipped(describe(thrown));
    }
    return failed(thrown, phase, cell);
  }

  static TestEnding failed(Throwable thrown, Facts.Phase phase, CellRun cell) {
    List<Unbound> unbound = BindingLog.explain(thrown);
    if (isFailedReflection(thrown, cell)) {
      unbound.add(
          Unbound.of(Unbound.Need.REFLECTION, "" + thrown.getMessage()).as(Unbound.Use.MENTIONED));
    }
    for (Throwable cause : new Throwable[] {thrown, thrown.getCause()}) {
      var lacking = NOT_IMPLEMENTED.matcher(cause == null ? "" : "" + cause.getMessage());
      if (cause instanceof IncompatibleClassChangeError
          && lacking.matches()
          && isThrownAtSuite(cause, cell)) {
        unbound.add(Unbound.name(lacking.group(1), true).as(Unbound.Use.RAISED));
      }
    }
    String type = shown(thrown).getClass().getSimpleName();
    String message = describe(thrown);
    boolean isAboutWording =
        phase == Facts.Phase.BODY
            && type.matches("(Assertion|Comparison).*")
            && (BindingLog.hasReadMessage() || ABOUT_A_MESSAGE.matcher(message).find());
    var failure =
        new Facts.Failure(
            phase,
            type,
            message,
            unbound,
            Progress.finished(),
            Progress.finished() + 1,
            cell.verbose() ? trace(thrown) : null,
            thrown instanceof AssertionError ? Progress.compared() : withCause(thrown),
            isAboutWording);
    return new TestEnding(endingFor(thrown), "", List.of(failure), BindingLog.used());
  }

  /** A test that timed out may still be running, and one that ran out of memory may hold it. */
  boolean needsNewJvm() {
    return ending == Facts.Ending.TIMED_OUT || ending == Facts.Ending.CRASHED;
  }

  /** Goes by the exception's type and by who threw it, because a test can say anything. */
  static Facts.Ending endingFor(Throwable thrown) {
    if (thrown instanceof OutOfMemoryError) {
      return Facts.Ending.CRASHED;
    }
    // Jupiter makes a plain TimeoutException, outside any code of the user's.
    boolean isJupiters =
        Stream.of(thrown.getStackTrace())
            .allMatch(
                frame -> frame.getClassName().matches("(java|jdk|org\\.junit|crosscov)\\..*"));
    boolean isTimeOut =
        TIME_OUTS.contains(thrown.getClass().getName())
            || thrown instanceof TimeoutException && isJupiters
            || isPreemptiveTimeOut(thrown);
    return isTimeOut ? Facts.Ending.TIMED_OUT : Facts.Ending.FAILED;
  }

  /** {@code assertTimeoutPreemptively} fails an assertion, whose cause is JUnit's own exception. */
  private static boolean isPreemptiveTimeOut(Throwable thrown) {
    String cause = thrown.getCause() == null ? "" : thrown.getCause().getClass().getName();
    return cause.startsWith("org.junit.") && cause.endsWith("ExecutionTimeoutException");
  }

  private static boolean isFailedReflection(Throwable thrown, CellRun cell) {
    String donor = cell.suite().api().name();
    boolean isDonorsClass =
        thrown instanceof ClassNotFoundException
            && cell.suite().api().owns(("" + thrown.getMessage()).replace('.', '/'));
    return (isDonorsClass
            || thrown instanceof NoSuchMethodException
            || thrown instanceof NoSuchFieldException)
        && donor != null
        && !donor.equals(cell.target().name())
        && isThrownAtSuite(thrown, cell);
  }

  /** "Could not initialize class" says nothing of why, and its cause does. */
  private static Throwable shown(Throwable thrown) {
    boolean saysNothing =
        thrown.getMessage() == null
            || thrown instanceof NoClassDefFoundError
                && thrown.getCause() instanceof ExceptionInInitializerError;
    return saysNothing && thrown.getCause() != null ? thrown.getCause() : thrown;
  }

  private static boolean isThrownAtSuite(Throwable thrown, CellRun cell) {
    for (var frame : thrown.getStackTrace()) {
      if (cell.target().owns(frame.getClassName().replace('.', '/'))) {
        return false;
      }
    }
    return true;
  }

  private static String describe(Throwable thrown) {
    Throwable shown = shown(thrown);
    String text =
        shown.getClass().getSimpleName()
            + (shown.getMessage() == null ? "" : ": " + shown.getMessage().strip());
    return TestIds.scrub(
        text.length() > LONGEST_MESSAGE ? text.substring(0, LONGEST_MESSAGE) + "…" : text);
  }

  private static String withCause(Throwable thrown) {
    Throwable cause = shown(thrown).getCause();
    return cause == null ? null : describe(thrown) + " from " + cause.getClass().getSimpleName();
  }

  private static String trace(Throwable thrown) {
    var text = new StringWriter();
    thrown.printStackTrace(new PrintWriter(text));
    return text.toString()
        .lines()
        .filter(line -> !FRAMEWORK_FRAME.matcher(line).matches())
        .limit(60)
        .collect(Collectors.joining("\n"));
  }
}
