package crosscov.bridge;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import crosscov.calls.Allocation;
import crosscov.calls.Arguments;
import crosscov.calls.Lookup;
import crosscov.calls.Names;
import crosscov.calls.Tags;
import crosscov.calls.Values;
import crosscov.classfile.ClassNames;
import crosscov.protocol.Channel;
import java.io.Closeable;
import java.io.IOException;
import java.lang.reflect.Executable;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.UndeclaredThrowableException;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** What the two halves share. Each holds objects for the other, and each can call the other's. */
public abstract class Peer implements Closeable {

  private static final Map<String, String> OPERATIONS =
      Map.of(
          "toString/0",
          "$text",
          "equals/1",
          "$equals",
          "hashCode/0",
          "$hash",
          "iterator/0",
          "$iterate");

  private static final Set<String> CALLABLE = Set.of("function", "class");

  final Link link;
  final BridgeValues values = new BridgeValues(this);
  final ForeignObjects foreign = new ForeignObjects(this);
  final Members members = new Members(this);
  final Pipes pipes;
  ClassLoader loader;

  /** Why an argument of the running call could not cross whole, or null. */
  String loss;

  private final Map<Executable, Request> requests = new ConcurrentHashMap<>();
  private final Map<Class<?>, JsonArray> types = new ConcurrentHashMap<>();

  Peer(Link link, boolean isHost) throws IOException {
    this.link = link;
    pipes = new Pipes(link, isHost, this::answer);
    Forwarding.start(this);
  }

  /** Whether a class is this half's own, so that not even a collection of it is copied. */
  abstract boolean crossesByHandle(Class<?> type);

  /** This half's class for one of the group's names, or null. */
  abstract Class<?> classNamed(String name);

  boolean isStandIn(Class<?> type) {
    return false;
  }

  Object allocate(Class<?> standIn) {
    return Allocation.of(standIn);
  }

  String className(Class<?> type) {
    return Link.className(link.toGroup(), ClassNames.dotted(type.getName().replace('.', '/')));
  }

  JsonArray typesOf(Class<?> type) {
    return types.computeIfAbsent(
        type,
        key ->
            Values.array(
                Lookup.ancestry(type).stream()
                    .filter(
                        item ->
                            !Lookup.isOfJdk(item)
                                && !item.isSynthetic()
                                && !item.isAnonymousClass())
                    .<JsonElement>map(item -> new JsonPrimitive(className(item)))
                    .toList()));
  }

  @Override
  public void close() throws IOException {
    pipes.close();
  }

  // Asking the other half.

  /** Makes a call on one of the other half's objects. {@code declared} is its type, or null. */
  Object forward(Executable member, Object receiver, Object[] arguments, Type declared) {
    Method method = (Method) member;
    String name = method.getName();
    Type result = BridgeValues.resolve(method.getGenericReturnType(), declared);
    if (receiver instanceof Iterator && (name.equals("hasNext") || name.equals("next"))) {
      JsonArray next = foreign.lookAhead(receiver);
      if (name.equals("next") && next.isEmpty()) {
        throw new NoSuchElementException();
      }
      return name.equals("next")
          ? decodeResult(next.remove(0), result, name)
          : (Object) !next.isEmpty();
    }
    if (name.equals("equals")
        && arguments.length == 1
        && (arguments[0] == receiver || arguments[0] == null)) {
      return arguments[0] == receiver;
    }
    JsonObject handle = foreign.handleOf(receiver);
    boolean isFunction = handle != null && CALLABLE.contains(handle.get("kind").getAsString());
    String operation = OPERATIONS.get(name + "/" + arguments.length);
    Request request = requestFor("call", member, name, receiver, arguments);
    if (operation != null || isFunction) {
      return call(
          request.withName(operation != null ? operation : "$invoke"),
          method,
          receiver,
          arguments,
          result);
    }
    try {
      return call(request, method, receiver, arguments, result);
    } catch (Lacking lacking) {
      boolean isOnlyMethod = method.equals(ForeignObjects.onlyMethodOf(method.getDeclaringClass()));
      if (!lacking.need.equals("member") || !(isOnlyMethod || name.equals("compareTo"))) {
        throw lacking;
      }
      return call(
          request.withName(name.equals("compareTo") ? "$compare" : "$invoke"),
          method,
          receiver,
          arguments,
          result);
    }
  }

  Request requestFor(
      String action, Executable member, String name, Object receiver, Object[] arguments) {
    Type[] parameters = member.getGenericParameterTypes();
    var encoded = new JsonArray();
    for (int i = 0; i < arguments.length; i++) {
      encoded.add(values.encode(arguments[i]));
      if (parameters.length == arguments.length
          && encoded.get(i) instanceof JsonObject tagged
          && tagged.has(BridgeValues.HANDLE)) {
        values.declaredTypes.put(arguments[i], parameters[i]);
      }
    }
    return requests
        .computeIfAbsent(member, key -> blankRequest(action, member, name))
        .with(values.encode(receiver), encoded);
  }

  private Request blankRequest(String action, Executable member, String name) {
    Class<?> owner = member.getDeclaringClass();
    String shared = ClassNames.last(Link.member(link.toGroup(), owner.getSimpleName(), name), '.');
    return new Request(
        action,
        JsonNull.INSTANCE,
        className(owner),
        action.equals("call") ? Names.snakeCase(shared) : shared,
        isApi(owner),
        new JsonArray(),
        new JsonArray(),
        member.isVarArgs());
  }

  boolean isApi(Class<?> type) {
    return false;
  }

  Object call(Request request, Method method, Object receiver, Object[] arguments, Type result) {
    JsonObject reply = ask(request, method, arguments);
    if (result == void.class) {
      return null;
    }
    if (reply.has("is_void")
        && reply.get("is_void").getAsBoolean()
        && result != Object.class
        && Arguments.erase(result).isInstance(receiver)) {
      return receiver; // For a chain of calls.
    }
    for (Object given : reply.has("is_argument") ? arguments : new Object[0]) {
      if (Arguments.erase(result).isInstance(given)
          && values.encode(given).equals(reply.get("returns"))) {
        return given;
      }
    }
    Object value =
        asTheDonorWould(decodeResult(reply.get("returns"), result, method.getName()), method);
    if (reply.has("view")) {
      noteView(reply.get("view"), value);
    }
    return value;
  }

  void noteView(JsonElement number, Object copy) {}

  Object asTheDonorWould(Object result, Method method) {
    return result;
  }

  JsonObject ask(Request request) {
    return ask(request, null, new Object[0]);
  }

  /** Returns the reply. Throws the other half's error, or {@link Lacking}. */
  JsonObject ask(Request request, Executable member, Object[] arguments) {
    JsonObject reply = exchange(request);
    for (int i = 0; reply.has("after") && i < arguments.length; i++) {
      JsonElement now = reply.getAsJsonArray("after").get(i);
      if (BridgeValues.isMutable(arguments[i]) && !now.equals(request.args().get(i))) {
        values.refill(arguments[i], now, member.getParameters()[i].getParameterizedType());
      }
    }
    if (reply.get("lacks") instanceof JsonObject lacks) {
      if (lacks.get("need").getAsString().equals("same-language")) {
        loss = lacks.get("detail").getAsString(); // The target may catch even an Error.
      }
      throw new Lacking(lacks.get("need").getAsString(), lacks.get("detail").getAsString());
    }
    if (reply.get("raises") instanceof JsonObject raised) {
      throw Errors.rethrow(Errors.errorFor(raised, this));
    }
    return reply;
  }

  JsonObject exchange(Request request) {
    return pipes.ask(request.write());
  }

  boolean hasMember(JsonElement receiver, String name) {
    return !ask(Request.of("member", receiver, "", name, new JsonArray()))
        .get("returns")
        .isJsonNull();
  }

  Class<?> chooseError(JsonObject raised, Class<?> named) {
    return Errors.choose(raised, named, List.of(), type -> false);
  }

  private Object decodeResult(JsonElement value, Type type, String name) {
    try {
      Object made = values.decode(value, type);
      if (made instanceof Set<?> set
          && value instanceof JsonArray list
          && set.size() < list.size()) {
        throw new Arguments.DoesNotFit(); // Its duplicates would vanish.
      }
      return made;
    } catch (Arguments.DoesNotFit doesNotFit) {
      if (type instanceof ParameterizedType) { // Java itself looks at an item only when it is used.
        return decodeResult(value, Arguments.erase(type), name);
      }
      throw new AssertionError(
          name.replace("get$", "")
              + " gave "
              + describe(value)
              + ", where Java needs "
              + Arguments.erase(type).getSimpleName());
    } catch (RaisedWhileDecoding raised) {
      throw Errors.rethrow(raised.getCause());
    }
  }

  /** For a message, in which the tags that the two halves exchange would mean nothing. */
  private static String describe(JsonElement value) {
    JsonObject tagged = value.isJsonObject() ? value.getAsJsonObject() : new JsonObject();
    if (tagged.has(BridgeValues.HANDLE)) {
      return "an object";
    }
    return tagged.has(Tags.BYTES) ? "bytes" : value.toString();
  }

  // Answering the other half.

  JsonObject answer(JsonObject request) {
    try {
      return perform(Request.read(request));
    } catch (Lacking lacking) {
      return replyFor(lacking);
    } catch (Throwable error) {
      return replyForError(error);
    }
  }

  JsonObject perform(Request request) throws Throwable {
    Object receiver = values.decode(request.on(), Object.class);
    if (request.action().equals("refill")) {
      values.refill(receiver, request.args().get(0), null);
      return Values.tag("returns", JsonNull.INSTANCE);
    }
    String name = ownMemberName(receiver, request);
    if (request.action().equals("member")) {
      String kind = Members.kindOf(members.find(receiver.getClass(), name), name);
      kind =
          kind == null && Members.keepsPrivate(receiver.getClass(), name) && this instanceof Host
              ? "unknown"
              : kind;
      return Values.tag("returns", Channel.JSON.toJsonTree(kind));
    }
    return members.use(receiver, request.withName(name));
  }

  JsonObject replyForError(Throwable error) {
    boolean isWrapper =
        error instanceof UndeclaredThrowableException
            || error instanceof RaisedWhileDecoding
            || error instanceof InvocationTargetException;
    if (isWrapper && error.getCause() != null) {
      return replyForError(error.getCause());
    }
    if (error instanceof Lacking) { // From a call back to one of the other half's objects.
      return replyFor(Lacking.sameLanguage("it passes an object that the target cannot use"));
    }
    JsonElement handle =
        foreign.handleOf(error) != null ? values.encode(error) : values.newHandle(error);
    return Values.tag("raises", Errors.describe(error, typesOf(error.getClass()), handle));
  }

  private static JsonObject replyFor(Lacking lacking) {
    return Values.tag(
        "lacks", Channel.JSON.toJsonTree(Map.of("need", lacking.need, "detail", lacking.detail)));
  }

  private String ownMemberName(Object receiver, Request request) {
    if (link.toOwn().isEmpty()) {
      return request.name();
    }
    return Stream.concat(
            typesOf(receiver.getClass()).asList().stream().map(JsonElement::getAsString),
            Stream.of(request.owner()))
        .map(owner -> ClassNames.last(Link.member(link.toOwn(), owner, request.name()), '.'))
        .filter(
            own -> !own.equals(request.name()) && !members.find(receiver.getClass(), own).isEmpty())
        .findFirst()
        .orElse(request.name());
  }
}
