package crosscov.bridge;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import crosscov.calls.Arguments;
import crosscov.calls.Lookup;
import crosscov.calls.Values;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.BaseStream;
import java.util.stream.Stream;

/** The objects that stand, in this JVM, for those that the other half holds. */
final class ForeignObjects {
  /** What an object of an unknown class is, until a test casts it. */
  public interface Unknown {}

  private static final int BATCH = 1000;
  private static final int LONGEST = 100_000;
  private final Peer peer;
  private final Map<Object, JsonObject> handles = new IdentityHashMap<>();
  private final Map<Integer, List<Object>> byNumber = new HashMap<>();
  private final Map<Integer, JsonArray> drained = new HashMap<>();
  private final Map<Object, JsonArray> lookedAhead = new IdentityHashMap<>();

  ForeignObjects(Peer peer) {
    this.peer = peer;
  }

  /** Null for one of this half's own objects. */
  synchronized JsonObject handleOf(Object value) {
    return handles.get(value);
  }

  synchronized <T> T adopt(T standIn, JsonObject handle) {
    handles.put(standIn, handle);
    byNumber.computeIfAbsent(handle.get("id").getAsInt(), key -> new ArrayList<>()).add(standIn);
    StandInClasses.mark(standIn, handle.get("id").getAsInt());
    return standIn;
  }

  Object objectFor(JsonObject handle, Type type, Arguments arguments) throws Arguments.DoesNotFit {
    Class<?> kind = Arguments.erase(type);
    String what = handle.get("kind").getAsString();
    if (what.equals("function") && kind.isInterface()) {
      arguments.addDistance(distanceOf(handle, kind));
    }
    Object known = known(handle, kind);
    if (known != null) {
      return known;
    }
    if (what.equals("class") && Type.class.isAssignableFrom(kind)) {
      Class<?> named = classFor(handle, Object.class);
      JsonArray names = handle.getAsJsonArray("types");
      return named != null
          ? named
          : adopt(
              Subclasses.placeholder(names.isEmpty() ? "Foreign" : names.get(0).getAsString()),
              handle);
    }
    Class<?> chosen =
        what.equals("object") || what.equals("iterator") ? classFor(handle, kind) : null;
    if (chosen == null && kind == Stream.class && what.equals("iterator")) {
      return lazyStream(yours(handle), Arguments.argument(type, 0));
    }
    boolean wantsItems =
        kind.isArray()
            || Lookup.isOfJdk(kind)
                && (Collection.class.isAssignableFrom(kind)
                    || BaseStream.class.isAssignableFrom(kind));
    if (chosen == null
        && (wantsItems || what.equals("iterator") && kind.isAssignableFrom(List.class))) {
      return arguments.make(drain(handle), type);
    }
    Object made = make(chosen != null ? chosen : kind, type, handle);
    if (made == null) {
      peer.values.hasRefusedObject = true;
      throw new Arguments.DoesNotFit();
    }
    return adopt(made, handle);
  }

  /** For {@code hasNext} and {@code next}: the next item, if there is one. */
  JsonArray lookAhead(Object iterator) {
    if (!lookedAhead.containsKey(iterator) || lookedAhead.get(iterator).isEmpty()) {
      lookedAhead.put(iterator, next(peer.values.encode(iterator), 1));
    }
    return lookedAhead.get(iterator);
  }

  /** The one abstract method of a functional interface, or null. */
  static Method onlyMethodOf(Class<?> type) {
    List<Method> methods =
        Stream.of(type.getMethods())
            .filter(
                method ->
                    Modifier.isAbstract(method.getModifiers())
                        && !method.getName().equals("equals"))
            .toList();
    return type.isInterface() && methods.size() == 1 ? methods.get(0) : null;
  }

  private synchronized Object known(JsonObject handle, Class<?> kind) {
    return byNumber.getOrDefault(handle.get("id").getAsInt(), List.of()).stream()
        .filter(kind::isInstance)
        .findFirst()
        .orElse(null);
  }

  private Class<?> classFor(JsonObject handle, Class<?> kind) {
    for (JsonElement name : handle.getAsJsonArray("types")) {
      Class<?> named = peer.classNamed(name.getAsString());
      if (named != null && !named.isEnum() && kind.isAssignableFrom(named)) {
        return named;
      }
    }
    return null;
  }

  private Object make(Class<?> kind, Type declared, JsonObject handle) {
    if (peer.isStandIn(kind) && !kind.isInterface()) {
      return kind.isEnum() ? null : peer.allocate(kind);
    }
    if (kind != Object.class && !kind.isInterface()) {
      if (Lookup.allMembers(kind)
          .anyMatch(item -> item instanceof Field && !Lookup.isStatic(item))) {
        peer.loss =
            "it passes its own object for a `" + kind.getSimpleName() + "`, which has other fields";
      }
      return Subclasses.instance(kind, name -> peer.hasMember(yours(handle), name));
    }
    Class<?> implemented = kind == Object.class ? Unknown.class : kind;
    if (implemented.isSealed()) {
      return null;
    }
    InvocationHandler handler =
        (proxy, method, given) -> {
          Object[] arguments = given == null ? new Object[0] : given;
          boolean isOwnDefault =
              method.isDefault()
                  && (Lookup.isOfJdk(method.getDeclaringClass())
                      || !peer.isStandIn(method.getDeclaringClass())
                          && !peer.hasMember(yours(handle), method.getName()));
          return isOwnDefault
              ? invokeDefault(proxy, method, arguments)
              : peer.forward(method, proxy, arguments, declared);
        };
    return Proxy.newProxyInstance(
        Lookup.isOfJdk(implemented) ? peer.loader : implemented.getClassLoader(),
        new Class<?>[] {implemented},
        handler);
  }

  static Object invokeDefault(Object proxy, Method method, Object[] arguments) throws Throwable {
    Class<?> owner = method.getDeclaringClass();
    return Modifier.isPublic(owner.getModifiers())
        ? InvocationHandler.invokeDefault(proxy, method, arguments)
        : MethodHandles.privateLookupIn(owner, MethodHandles.lookup())
            .unreflectSpecial(method, owner)
            .bindTo(proxy)
            .invokeWithArguments(arguments);
  }

  /** Overloads often differ only in the interface that takes a lambda. */
  private static int distanceOf(JsonObject function, Class<?> kind) throws Arguments.DoesNotFit {
    Method method = onlyMethodOf(kind);
    if (method == null) {
      throw new Arguments.DoesNotFit();
    }
    int arity = function.has("arity") ? function.get("arity").getAsInt() : -1;
    boolean takesArray = method.getParameterCount() == 1 && method.getParameterTypes()[0].isArray();
    if (arity < 0) {
      return takesArray ? 0 : 1;
    }
    return takesArray ? 2 : arity == method.getParameterCount() ? 0 : 10;
  }

  /** It may never end, or be costly, and a test often takes only its first few items. */
  private Stream<Object> lazyStream(JsonElement iterator, Type itemType) {
    return Stream.generate(() -> next(iterator, 1))
        .takeWhile(items -> !items.isEmpty())
        .map(items -> decodeItem(items.get(0), itemType));
  }

  private Object decodeItem(JsonElement item, Type type) {
    try {
      return peer.values.decode(item, type);
    } catch (Arguments.DoesNotFit other) {
      throw new ClassCastException(item + " is no " + type.getTypeName());
    }
  }

  private JsonArray drain(JsonObject handle) throws Arguments.DoesNotFit {
    int number = handle.get("id").getAsInt();
    if (drained.containsKey(number)) { // Another overload was tried first.
      return drained.get(number);
    }
    var items = new JsonArray();
    try {
      JsonElement iterator =
          peer.ask(Request.of("call", yours(handle), "", "$iterate", new JsonArray()))
              .get("returns");
      iterator = yours(iterator.getAsJsonObject().getAsJsonObject(BridgeValues.HANDLE));
      for (int wanted = BATCH;
          items.size() == wanted - BATCH && wanted <= LONGEST;
          wanted += BATCH) {
        items.addAll(next(iterator, BATCH));
      }
    } catch (Lacking notIterable) {
      throw new Arguments.DoesNotFit();
    } catch (RuntimeException raised) {
      throw new RaisedWhileDecoding(raised);
    }
    if (items.size() == LONGEST) {
      throw Lacking.sameLanguage("it needs a list of an iterator that does not end");
    }
    if (handle.get("kind").getAsString().equals("iterator")) {
      drained.put(number, items);
    }
    return items;
  }

  private JsonArray next(JsonElement iterator, int count) {
    var arguments = Values.array(List.of(new JsonPrimitive(count)));
    return peer.ask(Request.of("call", iterator, "", "$next", arguments)).getAsJsonArray("returns");
  }

  private static JsonObject yours(JsonObject handle) {
    return Values.tag(BridgeValues.YOURS, handle.get("id"));
  }
}
