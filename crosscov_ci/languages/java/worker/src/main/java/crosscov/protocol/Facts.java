package crosscov.protocol;

import com.google.gson.JsonArray;
import java.util.List;

/** What happened when a test ran, or failed to load. {@code model/facts.py} explains each field. */
public record Facts(
    String id,
    Ending ending,
    String message,
    List<Failure> failures,
    List<Unbound> unbound,
    SiblingCode siblingCode,
    boolean reached,
    String covered,
    double seconds,
    String fingerprint,
    JsonArray calls,
    List<Refusal> refusals,
    List<String> answered) {

  /** What the test framework said, or what became of the process. */
  public enum Ending {
    PASSED,
    FAILED,
    SKIPPED,
    TIMED_OUT,
    CRASHED
  }

  /** Where a test failed. */
  public enum Phase {
    LOAD,
    SET_UP,
    BODY
  }

  /** Code of a sibling other than the target that a test ran. {@code through} may be null. */
  public record SiblingCode(String sibling, String function, String through) {}

  /** An error with which the target answered a call across the bridge. */
  public record Refusal(String function, String error, String role, boolean isDeliberate) {}

  /** One exception, with what the test had asked for in vain by then. */
  public record Failure(
      Phase phase,
      String exception,
      String message,
      List<Unbound> unbound,
      int step,
      int statement,
      String traceback,
      String whole,
      boolean wording) {}
}
