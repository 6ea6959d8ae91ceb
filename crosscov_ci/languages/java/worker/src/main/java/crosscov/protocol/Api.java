package crosscov.protocol;

import crosscov.classfile.ClassFiles;
import crosscov.classfile.ClassNames;
import java.util.List;
import java.util.Map;

/**
 * An implementation, or the group, as far as binding needs to know it.
 *
 * @param name null for the group
 * @param folder the API's package as an internal name with a final slash, or empty
 * @param type the API's class within that package, or null if the API is the package
 * @param names from the group's names to its own
 * @param classes folders and jars of its own classes; none if it is part of the JDK
 * @param adapter folders of its adapter's classes
 */
public record Api(
    String name,
    String folder,
    String type,
    Map<String, String> names,
    List<String> classes,
    List<String> adapter) {

  private static final String ITSELF = "<api>";

  /** The group's API, whose last part is a class if it starts with a capital. */
  public static Api ofGroup(String dotted, List<String> classes) {
    String internal = dotted.replace('.', '/');
    int cut = internal.lastIndexOf('/') + 1;
    return Character.isUpperCase(internal.charAt(cut))
        ? new Api(
            null, internal.substring(0, cut), internal.substring(cut), Map.of(), classes, List.of())
        : new Api(null, internal + "/", null, Map.of(), classes, List.of());
  }

  public boolean owns(String className) {
    return classes.isEmpty()
        ? type != null && ClassNames.outer(className).equals(folder + type)
        : ClassFiles.in(classes).has(className);
  }

  /** The name that {@code other} would give one of this API's classes. */
  public String translate(String className, Api other) {
    String outer = ClassNames.outer(className);
    if (!outer.startsWith(folder)) {
      return className;
    }
    String inner = outer.substring(folder.length());
    String shared =
        inner.equals(type) && other.type != null ? ITSELF : toShared(inner.replace('/', '.'));
    String theirs = shared.equals(ITSELF) ? other.type : other.names.getOrDefault(shared, shared);
    return other.folder + theirs.replace('.', '/') + className.substring(outer.length());
  }

  /** The group's name for one of this API's methods or fields. */
  public String sharedMember(String owner, String member) {
    for (var entry : names.entrySet()) {
      if (ClassNames.last(entry.getValue(), '.').equals(member) && applies(entry.getKey(), owner)) {
        return ClassNames.last(entry.getKey(), '.');
      }
    }
    return member;
  }

  /** This API's name for one of the group's methods or fields. */
  public String ownMember(String owner, String shared) {
    for (var entry : names.entrySet()) {
      if (ClassNames.last(entry.getKey(), '.').equals(shared) && applies(entry.getKey(), owner)) {
        return ClassNames.last(entry.getValue(), '.');
      }
    }
    return shared;
  }

  /** Whether an entry of {@code names} is for any class, or for {@code owner}. */
  private boolean applies(String key, String owner) {
    int dot = key.lastIndexOf('.');
    if (dot < 0 || owner.equals(folder + type) && !names.containsKey(key.substring(0, dot))) {
      return true;
    }
    String sharedOwner = key.substring(0, dot);
    return owner.equals(folder + names.getOrDefault(sharedOwner, sharedOwner).replace('.', '/'));
  }

  private String toShared(String own) {
    return names.entrySet().stream()
        .filter(entry -> entry.getValue().equals(own))
        .map(Map.Entry::getKey)
        .findFirst()
        .orElse(own);
  }
}
