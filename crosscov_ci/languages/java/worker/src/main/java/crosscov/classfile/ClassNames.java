package crosscov.classfile;

import java.util.Comparator;
import java.util.Locale;
import org.objectweb.asm.Opcodes;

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

  /** Without its package, such as {@code Cart.Item}. */
  public static String dotted(String className) {
    return last(className, '/').replace('$', '.');
  }

  /**
   * The class that another language calls {@code dotted}, or null. {@code NodeType} finds {@code
   * Node.Type}, and {@code ParseError} finds {@code ParseException}.
   */
  public static String bestMatch(String dotted, ClassFiles classes, String preferredFolder) {
    String whole = key(dotted);
    String simple = key(last(dotted, '.'));
    return classes.names().stream()
        .filter(
            name -> key(dotted(name)).equals(whole) || key(last(dotted(name), '.')).equals(simple))
        .filter(name -> !dotted.isEmpty())
        .min(
            Comparator.comparing((String name) -> !key(dotted(name)).equals(whole))
                .thenComparing(name -> !name.startsWith(preferredFolder))
                .thenComparing(name -> (classes.outline(name).access & Opcodes.ACC_PUBLIC) == 0)
                .thenComparing(String::length))
        .orElse(null);
  }

  private static String key(String dotted) {
    String key = dotted.replace("_", "").replace(".", "").toLowerCase(Locale.ROOT);
    return key.endsWith("exception") ? key.substring(0, key.length() - 9) + "error" : key;
  }
}
