package crosscov.bridge;

import crosscov.calls.Names;
import crosscov.classfile.ClassNames;
import java.util.List;
import java.util.Map;

/** What one half of the bridge is told. {@code languages/bridge.py} explains it. */
public record Link(
    String calls,
    String answers,
    Map<String, String> toOwn,
    Map<String, String> toGroup,
    Map<String, List<String>> operations,
    Map<String, List<Integer>> orders) {
  /** A member's name by one of the two tables. It may start with another owner. */
  static String member(Map<String, String> table, String owner, String name) {
    if (table.isEmpty()) {
      return name;
    }
    String last = ClassNames.last(owner, '.');
    // An entry for the class `Money` is not one for its method `money`.
    boolean isLikeItsClass =
        !last.equals(name)
            && last.matches("[A-Z].*")
            && Names.canonical(last).equals(Names.canonical(name));
    String plain = isLikeItsClass ? name : table.getOrDefault(Names.canonical(name), name);
    return table.getOrDefault(Names.canonical(last + "." + name), plain);
  }

  static String className(Map<String, String> table, String name) {
    String found = table.get(Names.canonical(name));
    return found != null
        ? found
        : table.getOrDefault(Names.canonical(ClassNames.last(name, '.')), name);
  }
}
