package crosscov.bind;

import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;

/** What the running test has asked of the binding. Rewritten tests call the static methods. */
public final class Ledger {
  /** A name that a test needs and the target lacks. */
  public record Miss(String name, boolean isPublic, String reason) {}

  /** Raised where a test uses what the target lacks. */
  public static final class LacksName extends Error {
    private static final long serialVersionUID = 1;

    LacksName(Miss miss) {
      super(miss.reason());
    }
  }

  private static final List<Miss> MISSES = new CopyOnWriteArrayList<>();
  private static final Map<String, Miss> UNINITIALISED = new ConcurrentHashMap<>();
  private static volatile Miss used;
  private static volatile Miss suspected;
  private static boolean touched;
  private static boolean hasReadMessage;

  private Ledger() {}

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

  public static void lack(int miss) {
    throw use(MISSES.get(miss));
  }

  /** The test expects a missing exception, which explains a failure but does not cause one. */
  public static void suspect(int miss) {
    suspected = MISSES.get(miss);
  }

  static int register(Miss miss) {
    MISSES.add(miss);
    return MISSES.size() - 1;
  }

  static LacksName use(Miss miss) {
    used = used == null ? miss : used;
    var error = new LacksName(miss);
    for (var frame : error.getStackTrace()) {
      if (frame.getMethodName().equals("<clinit>")) {
        UNINITIALISED.put("Could not initialize class " + frame.getClassName(), miss);
      }
    }
    return error;
  }

  /** The miss that decides a test's outcome, even if it swallowed the error. May be null. */
  public static Miss explain(Throwable failure) {
    Throwable link = failure;
    for (int depth = 0; link != null && depth < 20; depth++, link = link.getCause()) {
      if (link instanceof NoClassDefFoundError
          && UNINITIALISED.containsKey("" + link.getMessage())) {
        return UNINITIALISED.get(link.getMessage());
      }
    }
    // A real failure comes first if the miss only came while cleaning up after it.
    boolean cameLater =
        failure != null
            && List.of(failure.getSuppressed()).stream().anyMatch(LacksName.class::isInstance)
            && !(failure instanceof LacksName);
    if (used != null && !cameLater) {
      return used;
    }
    return failure == null ? null : suspected;
  }

  public static boolean takeTouched() {
    boolean result = touched;
    touched = false;
    return result;
  }

  public static void nextTest() {
    used = suspected = null;
    hasReadMessage = false;
    Dispatch.forgetReceivers();
  }

  public static void nextCell() {
    nextTest();
    touched = false;
    MISSES.clear();
    UNINITIALISED.clear();
    Dispatch.forgetSites();
  }
}
