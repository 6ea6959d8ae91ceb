package crosscov.binding;

import crosscov.protocol.Facts;
import crosscov.protocol.Unbound;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.stream.Stream;
import org.opentest4j.MultipleFailuresError;

/** What the running test has asked of the binding. Rewritten tests call the static methods. */
public final class BindingLog {

  /** Raised where a test uses what the target lacks. */
  public static final class MissingNameError extends Error {
    private static final long serialVersionUID = 1;

    private final transient Unbound unbound;

    MissingNameError(Unbound unbound) {
      super("the target has no `" + unbound.name() + "`");
      this.unbound = unbound;
    }
  }

  private static final List<Unbound> REGISTERED = new CopyOnWriteArrayList<>();
  private static final Map<String, Unbound> UNINITIALISED = new ConcurrentHashMap<>();
  private static volatile Unbound used;
  private static final Set<Unbound> SUSPECTED = new CopyOnWriteArraySet<>();
  private static volatile Unbound voidsPass;
  private static volatile String loss;
  private static volatile Facts.SiblingCode siblingCode;
  private static boolean touched;
  private static boolean hasReadMessage;

  private BindingLog() {}

  public static void touch() {
    touched = true;
    hasReadMessage = false;
  }

  public static void readMessage() {
    hasReadMessage = true;
  }

  /** Whether the test has asked an exception for its message since it last used the API. */
  public static boolean hasReadMessage() {
    return hasReadMessage;
  }

  public static void lack(int unbound) {
    throw use(REGISTERED.get(unbound));
  }

  /** A test that is cleaning up, or wording an assertion's message, has already failed. */
  private static Throwable earlierFailure() {
    boolean isWording =
        Stream.of(new Throwable().getStackTrace())
            .anyMatch(
                frame ->
                    frame.getClassName().startsWith("org.junit.")
                        && frame.getMethodName().equals("nullSafeGet"));
    return isWording ? new AssertionError("an assertion failed") : Progress.unwinding();
  }

  /** Explains a failure but does not cause one, as when a test expects a missing exception. */
  public static void suspect(int unbound) {
    mention(REGISTERED.get(unbound));
  }

  /** The test was compiled with the donor's value, so with another it would not test the target. */
  public static void checkConstant(String targets, String donors, String name) {
    if (!targets.equals(donors)) {
      voidsPass = Unbound.of(Unbound.Need.CONSTANT, name, donors);
    }
  }

  public static void nameTarget() {
    voidsPass = Unbound.of(Unbound.Need.TARGET_BY_NAME, "");
  }

  public static Facts.SiblingCode siblingCode() {
    return siblingCode;
  }

  static void ranSibling(Facts.SiblingCode code) {
    siblingCode = code;
  }

  public static void mention(Unbound unbound) {
    SUSPECTED.add(unbound);
  }

  /** Why an argument of the last call could not cross the bridge whole, or null. */
  public static void noteLoss(String why) {
    loss = why;
  }

  /** The test goes on. A failure counts, but a pass would prove nothing. */
  public static void disqualify(int unbound) {
    voidsPass = REGISTERED.get(unbound);
  }

  static void note(Unbound unbound) {
    used = used == null ? unbound : used;
  }

  static int register(Unbound unbound) {
    REGISTERED.add(unbound);
    return REGISTERED.size() - 1;
  }

  public static MissingNameError use(Unbound unbound) {
    Throwable earlier = used == null ? earlierFailure() : null;
    if (earlier instanceof Error failed) {
      throw failed;
    } else if (earlier != null) {
      throw earlier instanceof RuntimeException own ? own : new RuntimeException(earlier);
    }
    note(unbound);
    var error = new MissingNameError(unbound);
    for (var frame : error.getStackTrace()) {
      if (frame.getMethodName().equals("<clinit>")) {
        UNINITIALISED.put("Could not initialize class " + frame.getClassName(), unbound);
      }
    }
    return error;
  }

  /** The first name that the test used in vain, even if it caught the error. */
  public static List<Unbound> used() {
    return Stream.ofNullable(used).toList();
  }

  /** What keeps a test that did not fail from counting. */
  public static List<Unbound> atEnd() {
    return used == null ? Stream.ofNullable(voidsPass).toList() : used();
  }

  /** What the test had asked for in vain when it failed, and how each bears on the failure. */
  public static List<Unbound> explain(Throwable failure) {
    List<Unbound> found = new ArrayList<>();
    List<Throwable> causes = causesOfFirst(failure);
    for (Throwable cause : causes) {
      if (cause instanceof NoClassDefFoundError
          && UNINITIALISED.containsKey("" + cause.getMessage())) {
        found.add(UNINITIALISED.get(cause.getMessage()).as(Unbound.Use.RAISED));
      } else if (cause instanceof MissingNameError error && used == null) {
        found.add(error.unbound); // One failed set-up may end several tests.
      }
    }
    // A name that only tear-down or a later assertion lacked does not excuse the first failure.
    boolean hadAlreadyFailed =
        causes.stream().noneMatch(MissingNameError.class::isInstance)
            && Stream.of(failure.getSuppressed()).anyMatch(MissingNameError.class::isInstance);
    // The assertions of one `assertAll` are independent.
    hadAlreadyFailed |=
        failure instanceof MultipleFailuresError several
            && several.getFailures().stream().anyMatch(AssertionError.class::isInstance);
    if (!hadAlreadyFailed) {
      found.addAll(used());
    }
    if (loss != null) {
      found.add(Unbound.notPortable(loss));
    }
    for (Unbound item : SUSPECTED) {
      // A missing exception class explains only an exception that nothing caught.
      if (item.need() != Unbound.Need.NAME
          || item.isPublic()
          || !(failure instanceof AssertionError)) {
        found.add(item.as(Unbound.Use.MENTIONED));
      }
    }
    return found;
  }

  /**
   * The exception and its causes; or for several, as from {@code assertAll}, those of the first.
   */
  private static List<Throwable> causesOfFirst(Throwable failure) {
    if (failure instanceof MultipleFailuresError several && several.hasFailures()) {
      return causesOfFirst(several.getFailures().get(0));
    }
    return Stream.iterate(failure, Objects::nonNull, Throwable::getCause).limit(20).toList();
  }

  public static boolean takeTouched() {
    boolean result = touched;
    touched = false;
    return result;
  }

  public static void nextTest() {
    used = voidsPass = null;
    loss = null;
    SUSPECTED.clear();
    siblingCode = null;
    hasReadMessage = false;
    Dispatch.forgetReceivers();
    Progress.nextTest();
  }

  public static void nextCell() {
    nextTest();
    touched = false;
    REGISTERED.clear();
    UNINITIALISED.clear();
    Dispatch.forgetSites();
  }
}
