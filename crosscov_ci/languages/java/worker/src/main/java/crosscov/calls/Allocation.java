package crosscov.calls;

import java.lang.reflect.Constructor;

/** Makes objects without running their constructors. */
public final class Allocation {
  private Allocation() {}

  public static Object of(Class<?> type) {
    return make(type, Object.class, new Class<?>[0]);
  }

  public static Throwable error(Class<?> type, String message) {
    return (Throwable) make(type, Throwable.class, new Class<?>[] {String.class}, message);
  }

  /** As deserialisation does, it runs only a constructor of {@code above}. */
  private static Object make(
      Class<?> type, Class<?> above, Class<?>[] parameters, Object... arguments) {
    try {
      Class<?> factory = Class.forName("sun.reflect.ReflectionFactory");
      var constructor =
          (Constructor<?>)
              factory
                  .getMethod("newConstructorForSerialization", Class.class, Constructor.class)
                  .invoke(
                      factory.getMethod("getReflectionFactory").invoke(null),
                      type,
                      above.getConstructor(parameters));
      return constructor.newInstance(arguments);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("cannot make a " + type.getName(), e);
    }
  }
}
