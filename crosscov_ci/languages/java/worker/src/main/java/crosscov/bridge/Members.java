package crosscov.bridge;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import crosscov.calls.Arguments;
import crosscov.calls.Lookup;
import crosscov.calls.Names;
import crosscov.calls.Values;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;

/** Does to one of this half's objects what the other half asks, in that language's words. */
final class Members {
  private final Peer peer;
  private final BridgeValues values;
  private final Map<List<Object>, List<Member>> known = new HashMap<>();

  Members(Peer peer) {
    this.peer = peer;
    values = peer.values;
  }

  /** {@code method}, {@code attribute} or null. */
  static String kindOf(List<Member> members, String name) {
    if (members.isEmpty()) {
      return null;
    }
    boolean isGetter =
        !Names.canonical(members.get(0).getName()).equals(Names.canonical(name))
            && members.stream()
                .anyMatch(item -> item instanceof Method method && method.getParameterCount() == 0);
    return members.get(0) instanceof Field || isGetter ? "attribute" : "method";
  }

  List<Member> find(Class<?> type, String name) {
    return known.computeIfAbsent(
        List.of(type, name),
        key ->
            Lookup.members(
                type,
                name,
                member -> Lookup.isVisible(member) && member.getDeclaringClass() != Object.class));
  }

  /** Whether a class has something of that name which nobody else may use. */
  static boolean keepsPrivate(Class<?> type, String name) {
    return !Lookup.members(type, name, member -> !Lookup.isVisible(member)).isEmpty();
  }

  JsonObject use(Object receiver, Request request) throws Throwable {
    Class<?> type = receiver.getClass();
    String name = request.name();
    if (name.startsWith("$")) {
      return operate(receiver, request);
    }
    List<Member> found = request.action().equals("set") ? find(type, "set_" + name) : List.of();
    found = found.isEmpty() ? find(type, name) : found;
    if (found.isEmpty() && name.startsWith("set_")) {
      found = find(type, name.substring(4)).stream().filter(Field.class::isInstance).toList();
    }
    if (found.isEmpty()) {
      throw keepsPrivate(type, name) ? keptPrivate(name) : Lacking.member();
    }
    return invoke(found, member -> receiver, request);
  }

  static Lacking keptPrivate(String name) {
    return new Lacking("signature", "private " + name);
  }

  /** Calls the overload that fits, with as few of the donor's defaults as it needs. */
  JsonObject invoke(List<Member> found, Function<Member, Object> receiverFor, Request request)
      throws Throwable {
    Member first = found.get(0);
    if (first instanceof Field field) {
      return useField(field, Lookup.isStatic(field) ? null : receiverFor.apply(field), request);
    }
    List<Executable> overloads =
        found.stream().filter(Executable.class::isInstance).map(Executable.class::cast).toList();
    values.hasRefusedObject = false;
    values.receiverType =
        request.on().isJsonNull() ? null : values.declaredTypes.get(receiverFor.apply(first));
    JsonArray given = request.args();
    Arguments fitted = Arguments.bestFit(overloads, given, values);
    for (int count = 0; fitted == null && count < request.defaults().size(); count++) {
      given = given.deepCopy();
      given.add(request.defaults().get(count));
      fitted = Arguments.bestFit(overloads, given, values);
    }
    if (fitted == null && request.name().equals("$invoke")) { // Several, for what is an array here.
      fitted = Arguments.bestFit(overloads, Values.array(List.of(given)), values);
    }
    if (fitted == null) {
      throw whyNoFit(overloads, request.args());
    }
    boolean needsReceiver = fitted.method instanceof Method && !Lookup.isStatic(fitted.method);
    return call(fitted, needsReceiver ? receiverFor.apply(fitted.method) : null, request);
  }

  private Lacking whyNoFit(List<Executable> overloads, JsonArray given) {
    var small = Values.array(given.asList().stream().map(Members::withSmallIntegers).toList());
    if (!small.equals(given) && Arguments.bestFit(overloads, small, values) != null) {
      return Lacking.sameLanguage("it passes an integer that the target's type cannot hold");
    }
    Class<?> owner = overloads.get(0).getDeclaringClass();
    if (values.hasRefusedObject) {
      return Lacking.sameLanguage("it passes an object that the target cannot use");
    }
    boolean isHidden =
        !Modifier.isPublic(owner.getModifiers())
            && overloads.stream().noneMatch(item -> Modifier.isPublic(item.getModifiers()));
    return isHidden
        ? keptPrivate(Lookup.written(overloads))
        : new Lacking("signature", Lookup.written(overloads));
  }

  private static JsonElement withSmallIntegers(JsonElement value) {
    if (value instanceof JsonArray items) {
      return Values.array(items.asList().stream().map(Members::withSmallIntegers).toList());
    }
    boolean isLarge =
        value instanceof JsonPrimitive plain && plain.isNumber()
            ? plain.getAsString().matches("-?\\d{10,}")
            : value instanceof JsonObject tagged && tagged.has("$int");
    return isLarge ? new JsonPrimitive(0) : value;
  }

  private JsonObject call(Arguments fitted, Object receiver, Request request) throws Throwable {
    Object[] arguments = fitted.values;
    var before = new JsonElement[Math.min(arguments.length, request.args().size())];
    for (int i = 0; i < before.length; i++) {
      boolean isSpread =
          fitted.method.isVarArgs()
              && i == arguments.length - 1
              && !request.args().get(i).isJsonArray();
      before[i] =
          BridgeValues.isMutable(arguments[i]) && !isSpread ? values.encode(arguments[i]) : null;
    }
    JsonObject reply;
    try {
      if (fitted.method instanceof Constructor<?> constructor) {
        constructor.trySetAccessible();
        reply = Values.tag("returns", values.newHandle(constructor.newInstance(arguments)));
      } else {
        Method method = accessible((Method) fitted.method, receiver);
        Object result = method.invoke(receiver, arguments);
        reply = replyWith(result, request);
        if (BridgeValues.isMutable(result)
            && Arrays.stream(arguments).anyMatch(item -> item == result)) {
          reply.addProperty("is_argument", true); // A test may check that it gets a copy.
        }
        reply.addProperty("is_void", method.getReturnType() == void.class);
      }
    } catch (InvocationTargetException thrown) {
      reply = peer.replyForError(thrown.getCause());
    }
    for (int i = 0; i < before.length; i++) {
      JsonElement now = before[i] == null ? null : values.encode(arguments[i]);
      if (!Objects.equals(now, before[i])) {
        reply.add("after", reply.has("after") ? reply.get("after") : request.args().deepCopy());
        reply.getAsJsonArray("after").set(i, now);
      }
    }
    return reply;
  }

  private JsonObject useField(Field field, Object receiver, Request request)
      throws ReflectiveOperationException {
    field.trySetAccessible();
    if (request.args().isEmpty()) {
      return replyWith(field.get(receiver), request);
    }
    if (Modifier.isFinal(field.getModifiers())) {
      throw new Lacking("signature", "final " + field.getName());
    }
    try {
      field.set(receiver, values.decode(request.args().get(0), field.getGenericType()));
    } catch (Arguments.DoesNotFit doesNotFit) {
      throw new Lacking("signature", field.getType().getSimpleName() + " " + field.getName());
    }
    return replyWith(null, request);
  }

  private JsonObject replyWith(Object result, Request request) {
    JsonObject reply = Values.tag("returns", values.encode(result));
    boolean isCopy = BridgeValues.isMutable(result) && !peer.crossesByHandle(result.getClass());
    if (isCopy && request.args().isEmpty() && !request.name().startsWith("$")) {
      reply.add("view", values.newHandle(result).getAsJsonObject(BridgeValues.HANDLE).get("id"));
    }
    return reply;
  }

  private JsonObject operate(Object receiver, Request request) throws Throwable {
    List<Member> found =
        switch (request.name()) {
          case "$invoke" -> Operations.functionOf(receiver, values.declaredTypes.get(receiver));
          case "$compare" ->
              receiver instanceof Comparable ? find(receiver.getClass(), "compareTo") : List.of();
          default ->
              peer.link.operations().getOrDefault(request.name(), List.of()).stream()
                  .map(name -> find(receiver.getClass(), name))
                  .filter(members -> !members.isEmpty())
                  .findFirst()
                  .orElse(List.of());
        };
    if (!found.isEmpty()) {
      return invoke(found, member -> receiver, request);
    }
    Object argument =
        request.args().isEmpty() ? null : values.decode(request.args().get(0), Object.class);
    Object result = Operations.perform(request.name(), receiver, argument);
    return result instanceof Iterator
        ? Values.tag("returns", values.newHandle(result))
        : replyWith(result, request);
  }

  /** A class inside the JDK may be closed, while the interface that declares the method is open. */
  private static Method accessible(Method method, Object receiver) {
    if (method.trySetAccessible() || receiver == null) {
      return method;
    }
    return Lookup.ancestry(receiver.getClass()).stream()
        .flatMap(type -> Stream.of(type.getMethods()))
        .filter(
            other ->
                other.getName().equals(method.getName())
                    && Arrays.equals(other.getParameterTypes(), method.getParameterTypes()))
        .filter(Method::trySetAccessible)
        .findFirst()
        .orElse(method);
  }
}
