package crosscov.classfile;

/** Parts of internal class names, such as {@code shop/Cart$Item}. */
public final class ClassNames {
  private ClassNames() {}

  public static String outer(String className) {
    int dollar = className.indexOf('$', className.lastIndexOf('/') + 2);
    return dollar < 0 ? className : className.substring(0, dollar);
  }

  public static String last(String name, char separator) {
    return name.substring(name.lastIndexOf(separator) + 1);
  }

  /** With a final slash, or empty. */
  public static String packageOf(String className) {
    return className.substring(0, className.lastIndexOf('/') + 1);
  }
}
