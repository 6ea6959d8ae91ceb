package crosscov.bridge;

import com.google.gson.JsonNull;
import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import crosscov.calls.Lookup;
import crosscov.calls.Values;
import crosscov.classfile.ClassFiles;
import crosscov.protocol.Api;
import crosscov.protocol.Channel;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Holds the target, and answers the calls of a suite in another language. */
public final class Host extends Peer {
  /** Stands for an object of a class that has only static methods here. */
  record Statics(Class<?> type) {}

  private final Api api;
  private final Lookup lookup;
  private final Supplier<String> coverage;
  private final ByteArrayOutputStream printed = new ByteArrayOutputStream();
  private final Map<List<Object>, List<Member>> places = new HashMap<>();
  private final Map<String, Optional<Class<?>>> classes = new HashMap<>();
  private final Map<Class<?>, Object> instances = new HashMap<>();

  /** {@code coverage} gives the goals executed since it was last asked. */
  public Host(Link link, Api api, ClassLoader loader, Supplier<String> coverage)
      throws IOException {
    super(link, true);
    this.api = api;
    this.loader = loader;
    this.coverage = coverage;
    lookup = new Lookup(api, loader);
    System.setOut(new PrintStream(printed, true, StandardCharsets.UTF_8));
  }

  /** Returns when the suite closes the pipes. */
  public void serve() throws IOException {
    pipes.serve();
  }

  @Override
  boolean crossesByHandle(Class<?> type) {
    String name = type.getName().replace('.', '/');
    return !Lookup.isOfJdk(type)
        && !type.isArray()
        && !type.isAnonymousClass()
        && (api.owns(name) || ClassFiles.in(api.adapter()).has(name));
  }

  @Override
  Class<?> classNamed(String name) {
    return classes
        .computeIfAbsent(
            name,
            key -> Optional.ofNullable(lookup.findClass(name, Link.className(link.toOwn(), name))))
        .orElse(null);
  }

  @Override
  JsonObject answer(JsonObject request) {
    boolean isOnObject = request.get("on") instanceof JsonObject;
    loss = isOnObject ? loss : null; // An object may hold what was lost.
    if (request.get("do").getAsString().equals("covered")) {
      return Values.tag("returns", new JsonPrimitive(coverage.get()));
    }
    JsonObject reply = super.answer(request);
    if (loss != null) {
      reply.addProperty("loss", loss);
    }
    if (printed.size() > 0) {
      reply.addProperty("output", printed.toString(StandardCharsets.UTF_8));
      printed.reset();
    }
    return reply;
  }

  @Override
  JsonObject perform(Request request) throws Throwable {
    if (request.action().equals("find")) {
      return Values.tag("returns", Channel.JSON.toJsonTree(kindOf(request)));
    } else if (request.action().equals("new")) {
      return construct(request);
    }
    Object receiver = values.decode(request.on(), Object.class);
    boolean isValue =
        receiver instanceof String
            || receiver instanceof Map && !crossesByHandle(receiver.getClass());
    if (isValue && !request.action().equals("refill")) { // Of an enum or record that it lacks.
      throw new Lacking("name", request.owner());
    }
    if (receiver != null && !(receiver instanceof Statics)) {
      return super.perform(request);
    }
    List<Member> found = request.name().startsWith("$") ? List.of() : place(request);
    Class<?> holder = classOf(request);
    boolean isPrivate =
        found.isEmpty() && holder != null && Members.keepsPrivate(holder, request.name());
    if (request.action().equals("member")) {
      return Values.tag(
          "returns",
          Channel.JSON.toJsonTree(isPrivate ? "unknown" : Members.kindOf(found, request.name())));
    } else if (found.isEmpty()) {
      throw isPrivate ? Members.keptPrivate(request.name()) : new Lacking("name", "");
    }
    return members.invoke(
        found, this::instanceFor, request.with(JsonNull.INSTANCE, request.args()));
  }

  private List<Member> place(Request request) {
    String owner = request.owner();
    return places.computeIfAbsent(
        List.of(owner, request.name(), request.isApi()),
        key -> {
          String own = Link.member(link.toOwn(), owner, request.name());
          String prefix =
              own.contains(".") || owner.isEmpty() ? "" : Link.className(link.toOwn(), owner) + ".";
          boolean isOfClass = !owner.isEmpty() && Character.isUpperCase(owner.charAt(0));
          return lookup.find(
              owner + "." + request.name(), prefix + own, request.isApi() || !isOfClass);
        });
  }

  /** It stands for the state of another language's module. */
  private Object instanceFor(Member member) {
    return instances.computeIfAbsent(
        member.getDeclaringClass(),
        type -> {
          try {
            var constructor = type.getDeclaredConstructor();
            constructor.trySetAccessible();
            return constructor.newInstance();
          } catch (ReflectiveOperationException e) {
            throw Errors.rethrow(e);
          }
        });
  }

  private Class<?> classOf(Request request) {
    Class<?> named = classNamed(request.owner());
    return named == null && (request.isApi() || request.owner().isEmpty())
        ? lookup.apiClass()
        : named;
  }

  private JsonObject construct(Request request) throws Throwable {
    Class<?> type = classOf(request);
    if (type == null) {
      throw new Lacking("name", "");
    }
    List<Member> constructors = Lookup.constructors(type);
    boolean hasOnlyStatics =
        Stream.of(type.getDeclaredMethods())
            .allMatch(method -> Lookup.isStatic(method) || !Lookup.isVisible(method));
    if (constructors.isEmpty() && hasOnlyStatics && request.args().isEmpty()) {
      return Values.tag("returns", values.newHandle(new Statics(type)));
    } else if (constructors.isEmpty()) {
      throw Lacking.sameLanguage(
          "the target has no constructor for `" + type.getSimpleName() + "`");
    }
    return members.invoke(constructors, member -> null, request);
  }

  /** With no name, that of the class that is the request's owner. */
  private String kindOf(Request request) {
    String name = request.name();
    List<Member> found = name.isEmpty() ? List.of() : place(request);
    Class<?> type = name.isEmpty() ? classOf(request) : classNamed(request.owner() + "." + name);
    if (type != null
        && (found.isEmpty()
            || Character.isUpperCase(name.charAt(0)) && found.get(0) instanceof Method)) {
      return Throwable.class.isAssignableFrom(type) ? "error" : type.isEnum() ? "enum" : "class";
    } else if (found.isEmpty()) {
      Class<?> holder = name.isEmpty() ? null : classOf(request);
      return holder != null && Members.keepsPrivate(holder, name) ? "unknown" : null;
    }
    return found.get(0) instanceof Field ? "constant" : "function";
  }
}
