package crosscov.calls;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Executable;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.lang.reflect.WildcardType;
import java.math.BigInteger;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Collection;
import java.util.HashMap;
import java.util.Hashtable;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Properties;
import java.util.Stack;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;

/** Makes a method's arguments from values, as its parameters' types ask. */
public final class Arguments {
  /** The value is not one that the type can hold. */
  public static final class DoesNotFit extends Exception {
    private static final long serialVersionUID = 1;

    public DoesNotFit() {
      super(null, null, false, false);
    }
  }

  // For each kind of value, the types that take it, the most natural first.
  private static final List<Class<?>> FOR_LISTS =
      List.of(
          ArrayList.class,
          LinkedList.class,
          ArrayDeque.class,
          Stack.class,
          LinkedHashSet.class,
          TreeSet.class,
          PriorityQueue.class);
  private static final List<Class<?>> FOR_MAPS =
      List.of(LinkedHashMap.class, TreeMap.class, Hashtable.class, Properties.class);

  public final Executable method;
  public final Object[] values;

  /** How unnatural the fit is, for choosing among overloads. */
  private int distance;

  private final Values known;

  private Arguments(Values known) {
    this.known = known;
    method = null;
    values = null;
  }

  private Arguments(Executable method, Type[] types, JsonArray given, Values known)
      throws DoesNotFit {
    this.known = known;
    this.method = method;
    List<JsonElement> items = new ArrayList<>(given.asList());
    boolean isSpread =
        method.isVarArgs()
            && (items.size() != types.length || !items.get(items.size() - 1).isJsonArray());
    if (isSpread && items.size() >= types.length - 1) {
      var rest = new JsonArray();
      while (items.size() >= types.length) {
        rest.add(items.remove(types.length - 1));
      }
      items.add(rest);
      distance += 100;
    }
    if (items.size() != types.length || types.length != method.getParameterCount()) {
      throw new DoesNotFit();
    }
    values = new Object[types.length];
    for (int i = 0; i < types.length; i++) {
      values[i] = make(items.get(i), types[i]);
    }
  }

  /** For the overload that takes the values most naturally; null if none takes them. */
  public static Arguments bestFit(List<Executable> overloads, JsonArray given, Values known) {
    Arguments best = null;
    for (Executable method : overloads) {
      try {
        var fitted = new Arguments(method, known.parameterTypes(method), given, known);
        best = best == null || fitted.distance < best.distance ? fitted : best;
      } catch (DoesNotFit doesNotFit) {
        continue;
      }
    }
    return best;
  }

  public static Object single(JsonElement value, Type type, Values known) throws DoesNotFit {
    return new Arguments(known).make(value, type);
  }

  /** Makes this overload less likely to be chosen. */
  public void addDistance(int more) {
    distance += more;
  }

  public Object make(JsonElement value, Type type) throws DoesNotFit {
    Class<?> erased = erase(type);
    Class<?> kind =
        erased.isPrimitive() ? MethodType.methodType(erased).wrap().returnType() : erased;
    distance += kind == Object.class ? 20 : 0;
    try {
      Object made =
          kind == Optional.class
              ? Optional.ofNullable(make(value, argument(type, 0)))
              : known.decodeMore(value, type, kind, this);
      if (made != null) {
        return require(kind.isInstance(made), made);
      } else if (value.isJsonNull()) {
        return require(!erase(type).isPrimitive(), null);
      } else if (value instanceof JsonPrimitive plain) {
        made =
            plain.isBoolean()
                ? plain.getAsBoolean()
                : plain.isNumber()
                    ? number(plain.getAsString(), kind)
                    : text(plain.getAsString(), kind);
      } else {
        made =
            value instanceof JsonArray items
                ? sequence(items, type, kind, false)
                : mapping((JsonObject) value, type, kind);
      }
      return require(kind.isInstance(made), made);
    } catch (ReflectiveOperationException | RuntimeException e) {
      throw new DoesNotFit();
    }
  }

  private Object number(String text, Class<?> kind) throws DoesNotFit {
    Numbers.Made made = Numbers.make(text, kind).orElseThrow(DoesNotFit::new);
    distance += made.distance();
    return made.number();
  }

  private Object text(String text, Class<?> kind) throws DoesNotFit {
    if (kind.isInstance(text)) {
      return text;
    }
    distance += 5;
    if (kind.isEnum()) {
      return Stream.of(kind.getEnumConstants())
          .filter(item -> Names.canonical(((Enum<?>) item).name()).equals(Names.canonical(text)))
          .findFirst()
          .orElse(null);
    }
    if (kind == Character.class) {
      return require(text.length() == 1, text.charAt(0));
    }
    return kind == char[].class
        ? text.toCharArray()
        : kind == StringBuffer.class ? new StringBuffer(text) : new StringBuilder(text);
  }

  @SuppressWarnings("unchecked")
  private Object sequence(JsonArray items, Type type, Class<?> kind, boolean isSet)
      throws DoesNotFit, ReflectiveOperationException {
    if (kind.isArray()) {
      Type component =
          type instanceof GenericArrayType array
              ? array.getGenericComponentType()
              : kind.getComponentType();
      Object array = Array.newInstance(kind.getComponentType(), items.size());
      for (int i = 0; i < items.size(); i++) {
        Array.set(array, i, make(items.get(i), component));
      }
      return array;
    }
    if (kind.isRecord()) {
      return record(items.asList(), kind);
    }
    Class<?> chosen =
        isSet && kind.isAssignableFrom(LinkedHashSet.class)
            ? LinkedHashSet.class
            : choose(FOR_LISTS, kind);
    var collection = (Collection<Object>) chosen.getConstructor().newInstance();
    for (JsonElement item : items) {
      collection.add(make(item, argument(type, 0)));
    }
    return collection;
  }

  @SuppressWarnings("unchecked")
  private Object mapping(JsonObject value, Type type, Class<?> kind)
      throws DoesNotFit, ReflectiveOperationException {
    String tag = value.size() == 1 ? value.keySet().iterator().next() : "";
    JsonElement content = value.get(tag);
    if (StandardValues.isTag(tag)) {
      return standard(tag.substring(1), content, kind);
    }
    switch (tag) {
      case Tags.FLOAT -> {
        double special =
            Double.parseDouble(
                content.getAsString().replace("nan", "NaN").replace("inf", "Infinity"));
        return kind == Float.class ? (Object) (float) special : (Object) special;
      }
      case Tags.LARGE_INTEGER -> {
        return number(new BigInteger(content.getAsString(), 16).toString(), kind);
      }
      case Tags.BYTES -> {
        return Base64.getDecoder().decode(content.getAsString());
      }
      case Tags.OBJECT -> {
        return known.objects.get(content.getAsInt());
      }
      case Tags.SET -> {
        return sequence(content.getAsJsonArray(), type, kind, true);
      }
      case Tags.FIELDS -> value = content.getAsJsonObject();
      default -> {}
    }
    if (kind.isRecord()) {
      Map<String, JsonElement> fields = new HashMap<>();
      value
          .entrySet()
          .forEach(entry -> fields.put(Names.canonical(entry.getKey()), entry.getValue()));
      var ordered =
          Stream.of(kind.getRecordComponents())
              .map(part -> fields.get(Names.canonical(part.getName())))
              .toList();
      return require(fields.size() == ordered.size(), record(ordered, kind));
    }
    var map = (Map<Object, Object>) choose(FOR_MAPS, kind).getConstructor().newInstance();
    if (tag.equals(Tags.MAP)) {
      for (JsonElement pair : content.getAsJsonArray()) {
        map.put(
            make(pair.getAsJsonArray().get(0), argument(type, 0)),
            make(pair.getAsJsonArray().get(1), argument(type, 1)));
      }
      return map;
    }
    for (var entry : value.entrySet()) {
      map.put(
          make(new JsonPrimitive(entry.getKey()), argument(type, 0)),
          make(entry.getValue(), argument(type, 1)));
    }
    return map;
  }

  /** Where the type is another, a decimal is a number and the rest are text. */
  private Object standard(String name, JsonElement text, Class<?> kind) throws DoesNotFit {
    Object value = StandardValues.read(name, text.getAsString(), kind);
    distance += value == null ? 10 : 0;
    return value != null
        ? value
        : make(name.equals("decimal") ? new JsonPrimitive(text.getAsBigDecimal()) : text, kind);
  }

  private Object record(List<JsonElement> items, Class<?> kind)
      throws DoesNotFit, ReflectiveOperationException {
    RecordComponent[] parts = kind.getRecordComponents();
    Object[] made = new Object[require(parts.length == items.size(), parts.length)];
    for (int i = 0; i < parts.length; i++) {
      made[i] = make(items.get(i), parts[i].getGenericType());
    }
    var constructor =
        kind.getDeclaredConstructor(
            Stream.of(parts).map(RecordComponent::getType).toArray(Class<?>[]::new));
    constructor.trySetAccessible();
    return constructor.newInstance(made);
  }

  private static Class<?> choose(List<Class<?>> choices, Class<?> kind) throws DoesNotFit {
    return choices.stream().filter(kind::isAssignableFrom).findFirst().orElseThrow(DoesNotFit::new);
  }

  private static <T> T require(boolean fits, T value) throws DoesNotFit {
    if (!fits) {
      throw new DoesNotFit();
    }
    return value;
  }

  public static Type argument(Type type, int index) {
    return type instanceof ParameterizedType generic
        ? generic.getActualTypeArguments()[index]
        : Object.class;
  }

  public static Class<?> erase(Type type) {
    if (type instanceof ParameterizedType generic) {
      return erase(generic.getRawType());
    } else if (type instanceof GenericArrayType array) {
      return erase(array.getGenericComponentType()).arrayType();
    } else if (type instanceof WildcardType wildcard) {
      return erase(wildcard.getUpperBounds()[0]);
    }
    return type instanceof TypeVariable<?> variable
        ? erase(variable.getBounds()[0])
        : (Class<?>) type;
  }
}
