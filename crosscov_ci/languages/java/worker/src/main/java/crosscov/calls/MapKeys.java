package crosscov.calls;

import crosscov.classfile.ClassNames;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.LdcInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.TypeInsnNode;

/** Finds the keys that a class reads from maps, as in {@code (Integer) order.get("zone")}. */
final class MapKeys {
  private static final Map<String, String> KINDS =
      Map.of(
          "Integer", "int", "Long", "int", "Number", "int", "Double", "float", "Boolean", "bool",
          "String", "text");

  private MapKeys() {}

  /** The shape of a dict with those keys, or null if there are none. */
  static Map<String, Object> readBy(Class<?> type) {
    var node = new ClassNode();
    try (var bytes = type.getResourceAsStream(ClassNames.last(type.getName(), '.') + ".class")) {
      new ClassReader(bytes).accept(node, ClassReader.SKIP_DEBUG | ClassReader.SKIP_FRAMES);
    } catch (IOException unreadable) {
      return null;
    }
    Map<String, Map<String, Object>> parts = new LinkedHashMap<>();
    for (var method : node.methods) {
      for (var step : method.instructions) {
        if (step instanceof LdcInsnNode constant
            && constant.cst instanceof String key
            && lookupAfter(step) instanceof MethodInsnNode call) {
          String cast =
              call.getNext() instanceof TypeInsnNode check ? ClassNames.last(check.desc, '/') : "";
          boolean isOptional =
              !call.name.equals("get")
                  || parts.containsKey(key) && parts.get(key).get("is_optional").equals(true);
          parts.put(
              key, Map.of("kind", KINDS.getOrDefault(cast, "any"), "is_optional", isOptional));
        }
      }
    }
    return parts.isEmpty()
        ? null
        : Map.of("kind", "dict", "names", parts.keySet(), "parts", parts.values());
  }

  /** A default may be pushed and boxed between the key and the call. */
  private static Object lookupAfter(AbstractInsnNode key) {
    AbstractInsnNode step = key.getNext();
    for (int between = 0; between < 3 && step != null; between++, step = step.getNext()) {
      if (step instanceof MethodInsnNode call && call.owner.matches("java/util/\\w*Map")) {
        return call.name.matches(between == 0 ? "get|containsKey" : "getOrDefault") ? call : null;
      }
    }
    return null;
  }
}
