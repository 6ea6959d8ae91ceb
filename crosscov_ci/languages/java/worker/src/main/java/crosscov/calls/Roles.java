package crosscov.calls;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.DateTimeException;
import java.util.ConcurrentModificationException;
import java.util.List;
import java.util.NoSuchElementException;

/** A role is what an error is for, whatever a language calls it. */
public final class Roles {
  private record Role(String name, List<Class<? extends Throwable>> classes) {}

  private static final List<Role> ROLES =
      List.of(
          new Role("assertion", List.of(AssertionError.class)),
          new Role("unsupported", List.of(UnsupportedOperationException.class)),
          new Role("recursion", List.of(StackOverflowError.class)),
          new Role(
              "argument",
              List.of(
                  IllegalArgumentException.class,
                  DateTimeException.class,
                  java.text.ParseException.class)),
          new Role("type", List.of(ClassCastException.class, NullPointerException.class)),
          new Role(
              "lookup",
              List.of(
                  NoSuchElementException.class,
                  IndexOutOfBoundsException.class,
                  java.util.EmptyStackException.class)),
          new Role("arithmetic", List.of(ArithmeticException.class)),
          new Role("io", List.of(IOException.class, UncheckedIOException.class)),
          new Role(
              "state",
              List.of(IllegalStateException.class, ConcurrentModificationException.class)));

  private Roles() {}

  /** Null if it has none. */
  public static String of(Class<?> type) {
    return ROLES.stream()
        .filter(role -> role.classes.stream().anyMatch(item -> item.isAssignableFrom(type)))
        .map(Role::name)
        .findFirst()
        .orElse(null);
  }

  /** Whether it is of a kind that refuses, or came from a {@code throw} outside the JDK. */
  public static boolean isDeliberate(Throwable error) {
    if (error.getClass() == RuntimeException.class
        && error.getCause() instanceof RuntimeException wrapped) {
      return isDeliberate(wrapped);
    }
    String role = of(error.getClass());
    if (role == null
        || !List.of("type", "lookup", "arithmetic", "recursion", "io").contains(role)) {
      return !(error instanceof VirtualMachineError
          || error instanceof LinkageError
          || error instanceof NegativeArraySizeException);
    }
    String message = "" + error.getMessage();
    boolean isOfTheJvm =
        error instanceof StackOverflowError
            || error instanceof ArrayIndexOutOfBoundsException
            || error instanceof ClassCastException
            || error instanceof ArithmeticException && message.equals("/ by zero")
            || error instanceof NullPointerException && message.startsWith("Cannot ");
    StackTraceElement[] frames = error.getStackTrace();
    String thrower = frames.length > 0 ? frames[0].getClassName() : "java.";
    return !isOfTheJvm
        && (thrower.equals("java.util.Objects") || !thrower.matches("(java|jdk|sun)\\..*"));
  }

  public static Class<?> classFor(String role) {
    return ROLES.stream()
        .filter(item -> item.name.equals(role))
        .<Class<?>>map(item -> item.classes.get(0))
        .findFirst()
        .orElse(RuntimeException.class);
  }
}
