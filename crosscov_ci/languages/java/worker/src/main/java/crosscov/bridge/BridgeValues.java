package crosscov.bridge;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import crosscov.calls.Arguments;
import crosscov.calls.Lookup;
import crosscov.calls.Names;
import crosscov.calls.StandardValues;
import crosscov.calls.Tags;
import crosscov.calls.Values;
import crosscov.classfile.ClassNames;
import crosscov.protocol.Channel;
import java.lang.reflect.Array;
import java.lang.reflect.Executable;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.lang.reflect.WildcardType;
import java.math.BigInteger;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.stream.BaseStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What crosses the bridge: the values of cases by copy, a few more, and all else by handle. */
final class BridgeValues extends Values {
  static final String HANDLE = "$handle";
  static final String YOURS = "$yours";
  private static final String ENUM = "$enum";

  private static final int LONGEST_NUMBER = 1000;

  /**
   * The type as which each of this half's objects was passed, such as {@code Function<Long, ?>}.
   */
  final Map<Object, Type> declaredTypes = new IdentityHashMap<>();

  /** That of the object whose method is being fitted. */
  Type receiverType;

  /** Whether one of the other half's objects has suited no parameter, since this was reset. */
  boolean hasRefusedObject;

  private final Peer peer;
  private final List<Object> ownObjects = new ArrayList<>();
  private final Map<Object, JsonObject> ownHandles = new IdentityHashMap<>();

  BridgeValues(Peer peer) {
    this.peer = peer;
  }

  Object decode(JsonElement value, Type type) throws Arguments.DoesNotFit {
    return Arguments.single(value, type, this);
  }

  synchronized Object ownObject(int number) {
    return ownObjects.get(number);
  }

  synchronized JsonObject newHandle(Object value) {
    if (!ownHandles.containsKey(value)) {
      Object kept = value instanceof BaseStream<?, ?> stream ? stream.iterator() : value;
      Class<?> type =
          value instanceof Class<?> named
              ? named
              : value instanceof Host.Statics statics ? statics.type() : value.getClass();
      var handle = new JsonObject();
      handle.addProperty("id", ownObjects.size());
      handle.add("types", peer.typesOf(type));
      handle.addProperty(
          "kind",
          value instanceof Class
              ? "class"
              : kept instanceof Iterator ? "iterator" : type.isSynthetic() ? "function" : "object");
      ownObjects.add(kept);
      ownHandles.put(value, tag(HANDLE, handle));
    }
    return ownHandles.get(value);
  }

  @Override
  protected JsonElement encode(Object value, int depth) {
    if (value == null
        || value instanceof String
        || value instanceof Integer
        || value instanceof Boolean) {
      return super.encode(value, depth);
    }
    JsonObject foreign = peer.foreign.handleOf(value);
    List<String> standard = foreign == null ? StandardValues.write(value) : null;
    if (foreign != null) {
      return tag(YOURS, foreign.get("id"));
    } else if (MapsAsObjects.mapOf(value) != null) {
      return MapsAsObjects.mapOf(value);
    } else if (standard != null) {
      return StandardValues.tagged(standard);
    } else if (value instanceof Enum<?> constant) {
      String type = peer.className(constant.getDeclaringClass());
      String name =
          ClassNames.last(
              Link.member(
                  peer.link.toGroup(),
                  constant.getDeclaringClass().getSimpleName(),
                  constant.name()),
              '.');
      return tag(ENUM, Channel.JSON.toJsonTree(Arrays.asList(type, name, null)));
    } else if (value instanceof BigInteger large && large.bitLength() > LONGEST_NUMBER) {
      return tag(Tags.LARGE_INTEGER, new JsonPrimitive(large.toString(16)));
    }
    Object plain = withoutOptional(value);
    JsonElement encoded =
        plain != null && peer.crossesByHandle(plain.getClass()) ? null : super.encode(plain, depth);
    return encoded == null || encoded.equals(object(null)) ? newHandle(value) : encoded;
  }

  @Override
  protected Type[] parameterTypes(Executable method) {
    return Stream.of(method.getGenericParameterTypes())
        .map(type -> resolve(type, receiverType))
        .toArray(Type[]::new);
  }

  @Override
  protected Object decodeMore(JsonElement value, Type type, Class<?> kind, Arguments arguments)
      throws Arguments.DoesNotFit {
    if (kind == OptionalInt.class) {
      return value.isJsonNull()
          ? OptionalInt.empty()
          : OptionalInt.of((Integer) arguments.make(value, int.class));
    } else if (kind == OptionalLong.class) {
      return value.isJsonNull()
          ? OptionalLong.empty()
          : OptionalLong.of((Long) arguments.make(value, long.class));
    } else if (kind == OptionalDouble.class) {
      return value.isJsonNull()
          ? OptionalDouble.empty()
          : OptionalDouble.of((Double) arguments.make(value, double.class));
    } else if (value instanceof JsonPrimitive plain) {
      return fromPrimitive(plain, kind, arguments);
    } else if (value instanceof JsonArray items) {
      return fromList(items, type, kind, arguments);
    }
    String tag =
        value instanceof JsonObject tagged && tagged.size() == 1
            ? tagged.keySet().iterator().next()
            : "";
    JsonElement content = tag.isEmpty() ? null : value.getAsJsonObject().get(tag);
    return switch (tag) {
      case YOURS -> ownObject(content.getAsInt());
      case HANDLE -> peer.foreign.objectFor(content.getAsJsonObject(), type, arguments);
      case ENUM -> fromEnum(content.getAsJsonArray(), kind, arguments);
      case "$type" -> fromType(content.getAsString(), kind);
      default ->
          value instanceof JsonObject map && !Lookup.isOfJdk(kind)
              ? MapsAsObjects.implement(kind, map, arguments)
              : null;
    };
  }

  /** {@code T} becomes {@code Long}, if it is a variable of {@code owner} and that says so. */
  static Type resolve(Type type, Type owner) {
    if (type instanceof TypeVariable<?> && owner instanceof ParameterizedType generic) {
      int index = List.of(Arguments.erase(owner).getTypeParameters()).indexOf(type);
      Type actual = index < 0 ? type : generic.getActualTypeArguments()[index];
      return actual instanceof WildcardType any && any.getLowerBounds().length > 0
          ? any.getLowerBounds()[0]
          : actual;
    }
    return type;
  }

  static boolean isMutable(Object value) {
    return value instanceof Collection
        || value instanceof Map
        || value != null && value.getClass().isArray();
  }

  /** Changes a collection, map or array in place, to what the other half made of its copy. */
  @SuppressWarnings("unchecked")
  void refill(Object container, JsonElement contents, Type declared) {
    Object now;
    try {
      boolean isTyped = declared instanceof ParameterizedType && !container.getClass().isArray();
      now =
          decode(
              contents,
              isTyped
                  ? declared
                  : container.getClass().isArray() ? container.getClass() : Object.class);
      if (container instanceof List<?> list
          && now instanceof List<?> items
          && list.size() == items.size()) {
        Collections.copy((List<Object>) list, items);
      } else if (container instanceof Collection<?> collection
          && now instanceof Collection<?> items) {
        collection.clear();
        ((Collection<Object>) collection).addAll(items);
      } else if (container instanceof Map<?, ?> map && now instanceof Map<?, ?> entries) {
        map.clear();
        ((Map<Object, Object>) map).putAll(entries);
      } else if (container.getClass().isArray()) {
        System.arraycopy(
            now, 0, container, 0, Math.min(Array.getLength(now), Array.getLength(container)));
      }
    } catch (UnsupportedOperationException unmodifiable) {
      throw new UnsupportedOperationException("the call changed an argument that is unmodifiable");
    } catch (Arguments.DoesNotFit cannotHoldIt) {
      return; // Its owner then sees it unchanged, as it would a copy.
    }
  }

  private Object fromPrimitive(JsonPrimitive plain, Class<?> kind, Arguments arguments)
      throws Arguments.DoesNotFit {
    if (plain.isString() && kind.isAssignableFrom(String.class)) {
      return plain.getAsString().intern(); // As a literal is, on which code with `==` relies.
    }
    String standard = plain.isString() ? StandardValues.kindOfText(kind) : null;
    if (standard != null) {
      arguments.addDistance(10);
      return StandardValues.read(standard, plain.getAsString(), kind);
    }
    boolean wantsWhole = kind == Integer.class || kind == Long.class || kind == Short.class;
    if (wantsWhole && plain.isNumber() && plain.getAsString().endsWith(".0")) {
      arguments.addDistance(10);
      return arguments.make(new JsonPrimitive(plain.getAsBigDecimal().toBigInteger()), kind);
    }
    return null;
  }

  private Object fromList(JsonArray items, Type type, Class<?> kind, Arguments arguments)
      throws Arguments.DoesNotFit {
    if (kind == Map.Entry.class && items.size() == 2) {
      return new AbstractMap.SimpleEntry<>(
          arguments.make(items.get(0), Arguments.argument(type, 0)),
          arguments.make(items.get(1), Arguments.argument(type, 1)));
    } else if (kind == IntStream.class) {
      return IntStream.of((int[]) arguments.make(items, int[].class));
    } else if (kind != Stream.class && kind != Iterator.class) {
      return null;
    }
    List<Object> list = new ArrayList<>();
    for (JsonElement item : items) {
      list.add(arguments.make(item, Arguments.argument(type, 0)));
    }
    arguments.addDistance(10);
    return kind == Stream.class ? list.stream() : list.iterator();
  }

  /** Its name as text, or its value, if this half has no such enum. */
  private Object fromEnum(JsonArray parts, Class<?> kind, Arguments arguments)
      throws Arguments.DoesNotFit {
    String owner = parts.get(0).getAsString();
    String name = parts.get(1).getAsString();
    Class<?> named = peer.classNamed(owner);
    boolean isNamed = named != null && named.isEnum() && kind.isAssignableFrom(named);
    if (!isNamed && !kind.isEnum()) {
      arguments.addDistance(10);
      boolean wantsValue = Number.class.isAssignableFrom(kind);
      return parts.get(wantsValue ? 2 : 1).isJsonNull()
          ? null
          : arguments.make(parts.get(wantsValue ? 2 : 1), kind);
    }
    String own = Names.canonical(ClassNames.last(Link.member(peer.link.toOwn(), owner, name), '.'));
    for (Object constant : (isNamed ? named : kind).getEnumConstants()) {
      if (Names.canonical(((Enum<?>) constant).name()).equals(own)) {
        return constant;
      }
    }
    if (isNamed && peer instanceof Host) {
      throw new Lacking("name", owner + "." + name);
    }
    throw new Arguments.DoesNotFit();
  }

  private Object fromType(String name, Class<?> kind) throws Arguments.DoesNotFit {
    Object value = StandardValues.read("type", name, kind);
    if (value == null) {
      hasRefusedObject |= kind.isInterface(); // As a function that converts.
      throw new Arguments.DoesNotFit();
    }
    return value;
  }

  private static Object withoutOptional(Object value) {
    if (value instanceof OptionalInt number) {
      return number.isPresent() ? number.getAsInt() : null;
    } else if (value instanceof OptionalLong number) {
      return number.isPresent() ? number.getAsLong() : null;
    } else if (value instanceof OptionalDouble number) {
      return number.isPresent() ? number.getAsDouble() : null;
    }
    return value;
  }
}
