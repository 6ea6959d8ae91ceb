package crosscov.bridge;

import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.RecordComponent;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Records of a class that the target lacks. They are only data, and cross as values. */
final class LocalRecords {
  private final Map<Object, Map<String, Object>> components =
      Collections.synchronizedMap(new IdentityHashMap<>());

  Object perform(Executable member, Object receiver, Object[] arguments) {
    Class<?> type = member.getDeclaringClass();
    List<RecordComponent> parts = List.of(type.getRecordComponents());
    Map<String, Object> own = components.get(receiver);
    if (member instanceof Constructor
        && List.of(member.getParameterTypes())
            .equals(parts.stream().map(RecordComponent::getType).toList())) {
      Map<String, Object> given = new LinkedHashMap<>();
      parts.forEach(part -> given.put(part.getName(), arguments[given.size()]));
      components.put(receiver, given);
      StandInClasses.mark(receiver, components.size());
      return null;
    } else if (own == null) {
      throw new Lacking("name", type.getSimpleName());
    } else if (arguments.length == 0 && own.containsKey(member.getName())) {
      return own.get(member.getName());
    }
    return switch (member.getName()) {
      case "equals" -> type.isInstance(arguments[0]) && own.equals(components.get(arguments[0]));
      case "hashCode" -> own.hashCode();
      case "toString" -> type.getSimpleName() + own.entrySet();
      default -> throw new Lacking("name", type.getSimpleName());
    };
  }
}
