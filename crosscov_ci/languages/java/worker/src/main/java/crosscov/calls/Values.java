package crosscov.calls;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import java.lang.reflect.Array;
import java.lang.reflect.Executable;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.BaseStream;

/** Turns objects into the values of cases. Those that are no value are known by their step. */
public class Values {
  private static final int LONGEST = 100_000;
  private static final int DEEPEST = 100;

  public final Map<Integer, Object> objects = new HashMap<>();

  public Integer stepOf(Object value) {
    return objects.isEmpty()
        ? null
        : objects.keySet().stream()
            .filter(step -> objects.get(step) == value)
            .findFirst()
            .orElse(null);
  }

  public JsonElement encode(Object value) {
    return encode(value, 0);
  }

  /** Encodes a step's result, and remembers it if later steps may call it. */
  public JsonElement encodeResult(Object result, int step, boolean isNew) {
    JsonElement encoded = isNew ? null : encode(result);
    if (isNew || encoded.equals(object(null))) {
      encoded = object(step);
    }
    if (encoded instanceof JsonObject tagged
        && (tagged.has(Tags.OBJECT) || tagged.has(Tags.FIELDS) || tagged.has(Tags.STATE))) {
      objects.put(step, result);
    }
    return encoded;
  }

  /** Only a case may do this: it uses the result up. */
  static Object drain(Object result) {
    Iterator<?> items =
        result instanceof BaseStream<?, ?> stream
            ? stream.iterator()
            : result instanceof Iterator<?> plain ? plain : null;
    List<Object> drained = new ArrayList<>();
    while (items != null && items.hasNext() && drained.size() <= LONGEST) {
      drained.add(items.next());
    }
    return items == null ? result : drained;
  }

  protected static JsonObject object(Integer step) {
    return tag(Tags.OBJECT, step == null ? JsonNull.INSTANCE : new JsonPrimitive(step));
  }

  /** For a subclass that knows more kinds of value. Null leaves it to {@link Arguments}. */
  protected Object decodeMore(JsonElement value, Type type, Class<?> kind, Arguments arguments)
      throws Arguments.DoesNotFit {
    return null;
  }

  protected Type[] parameterTypes(Executable method) {
    return method.getGenericParameterTypes();
  }

  protected JsonElement encode(Object value, int depth) {
    if (value == null) {
      return JsonNull.INSTANCE;
    } else if (value instanceof Boolean truth) {
      return new JsonPrimitive(truth);
    } else if (value instanceof Number number && value.getClass().getName().startsWith("java.")) {
      boolean isSpecial =
          (value instanceof Double || value instanceof Float)
              && !Double.isFinite(number.doubleValue());
      String special =
          Double.isNaN(number.doubleValue()) ? "nan" : number.doubleValue() > 0 ? "inf" : "-inf";
      return isSpecial ? tag(Tags.FLOAT, new JsonPrimitive(special)) : new JsonPrimitive(number);
    } else if (value instanceof CharSequence || value instanceof Character) {
      return new JsonPrimitive(value.toString());
    } else if (value instanceof Enum<?> constant) {
      return new JsonPrimitive(constant.name());
    } else if (value instanceof byte[] bytes) {
      return tag(Tags.BYTES, new JsonPrimitive(Base64.getEncoder().encodeToString(bytes)));
    } else if (value instanceof Optional<?> optional) {
      return encode(optional.orElse(null), depth);
    }
    Integer step = stepOf(value);
    return step == null && depth < DEEPEST ? encodeParts(value, depth + 1) : object(step);
  }

  private JsonElement encodeParts(Object value, int depth) {
    List<JsonElement> items = new ArrayList<>();
    if (value instanceof Map<?, ?> map) {
      if (map.keySet().stream()
          .allMatch(key -> key instanceof String text && !text.startsWith("$"))) {
        var plain = new JsonObject();
        map.forEach((key, item) -> plain.add((String) key, encode(item, depth)));
        return plain;
      }
      map.entrySet().forEach(entry -> items.add(encode(entry, depth)));
      return tag(Tags.MAP, array(items));
    } else if (value instanceof Map.Entry<?, ?> entry) {
      return array(List.of(encode(entry.getKey(), depth), encode(entry.getValue(), depth)));
    } else if (value instanceof Collection<?> collection && collection.size() <= LONGEST) {
      collection.forEach(item -> items.add(encode(item, depth)));
      if (value instanceof Set) {
        items.sort(Comparator.comparing(Object::toString));
      }
      return value instanceof Set ? tag(Tags.SET, array(items)) : array(items);
    } else if (value.getClass().isArray() && Array.getLength(value) <= LONGEST) {
      for (int i = 0; i < Array.getLength(value); i++) {
        items.add(encode(Array.get(value, i), depth));
      }
      return array(items);
    }
    List<String> standard = StandardValues.write(value);
    if (standard != null && StandardValues.OF_CASES.contains(standard.get(0))) {
      return StandardValues.tagged(standard);
    }
    return value.getClass().isRecord() ? encodeRecord(value, depth) : encodeObject(value, depth);
  }

  /** For an object that is no value. */
  JsonElement encodeObject(Object value, int depth) {
    return object(null);
  }

  private JsonElement encodeRecord(Object value, int depth) {
    var fields = new JsonObject();
    try {
      for (var component : value.getClass().getRecordComponents()) {
        var accessor = component.getAccessor();
        accessor.trySetAccessible();
        fields.add(component.getName(), encode(accessor.invoke(value), depth));
      }
    } catch (ReflectiveOperationException e) {
      return object(null);
    }
    return tag(Tags.FIELDS, fields);
  }

  public static JsonArray array(List<JsonElement> items) {
    var array = new JsonArray();
    items.forEach(array::add);
    return array;
  }

  public static JsonObject tag(String name, JsonElement content) {
    var tagged = new JsonObject();
    tagged.add(name, content);
    return tagged;
  }
}
