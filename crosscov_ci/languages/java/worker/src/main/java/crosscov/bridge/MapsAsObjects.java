package crosscov.bridge;

import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import com.google.gson.JsonObject;
import crosscov.calls.Arguments;
import crosscov.calls.Names;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Where Java has an interface of getters, another language often has a map with those keys. */
final class MapsAsObjects {
  private record Getters(Map<String, Object> results, JsonObject map) implements InvocationHandler {
    @Override
    public Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
      if (method.isDefault()) {
        return ForeignObjects.invokeDefault(
            proxy, method, arguments == null ? new Object[0] : arguments);
      }
      return switch (method.getName()) {
        case "equals" -> map.equals(mapOf(arguments[0]));
        case "hashCode" -> map.hashCode();
        case "toString" -> map.toString();
        default -> results.get(method.getName());
      };
    }
  }

  private MapsAsObjects() {}

  /** Null unless {@code type} is an interface with only getters, and the map has one of them. */
  static Object implement(Class<?> type, JsonObject map, Arguments arguments)
      throws Arguments.DoesNotFit {
    List<Method> methods =
        Stream.of(type.getMethods())
            .filter(method -> Modifier.isAbstract(method.getModifiers()))
            .toList();
    List<String> keys = List.copyOf(map.keySet());
    if (!type.isInterface()
        || type.isSealed()
        || methods.stream().anyMatch(method -> method.getParameterCount() > 0)
        || methods.stream().noneMatch(method -> keyFor(method, keys).isPresent())) {
      return null;
    }
    Map<String, Object> results = new HashMap<>();
    for (Method method : methods) {
      JsonElement entry = keyFor(method, keys).map(map::get).orElse(JsonNull.INSTANCE);
      results.put(method.getName(), arguments.make(entry, method.getGenericReturnType()));
    }
    arguments.addDistance(10);
    return Proxy.newProxyInstance(
        type.getClassLoader(), new Class<?>[] {type}, new Getters(results, map));
  }

  /** The map that {@code value} was made from, or null. */
  static JsonObject mapOf(Object value) {
    return value instanceof Proxy && Proxy.getInvocationHandler(value) instanceof Getters getters
        ? getters.map()
        : null;
  }

  private static Optional<String> keyFor(Method getter, List<String> keys) {
    return Names.findMember(getter.getName(), keys);
  }
}
