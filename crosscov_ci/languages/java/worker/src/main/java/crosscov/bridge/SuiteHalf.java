package crosscov.bridge;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import crosscov.binding.ApiExtent;
import crosscov.binding.Binding;
import crosscov.binding.BindingLog;
import crosscov.calls.Lookup;
import crosscov.calls.Values;
import crosscov.classfile.ClassFiles;
import crosscov.classfile.ClassNames;
import crosscov.classfile.Hierarchy;
import crosscov.protocol.Api;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.math.BigInteger;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The suite's half of the bridge: it makes the calls of stand-ins, and notes what is lacking. */
public final class SuiteHalf extends Peer {

  /** The stand-ins' class files, by internal name. */
  public final Map<String, byte[]> classFiles = new HashMap<>();

  /** The stand-ins, as a target to which the suite is bound. */
  public final Api standIns;

  private final Views views = new Views(values);
  private final Map<String, JsonElement> kinds = new ConcurrentHashMap<>();
  private final Map<String, Optional<Class<?>>> classes = new ConcurrentHashMap<>();
  private final LocalRecords records = new LocalRecords();
  private final ExpectedErrors expectedErrors = new ExpectedErrors();
  private final Api donor;
  private Binding binding;
  private volatile boolean hasCalled;

  public SuiteHalf(Link link, Api donor, String targetName, ClassLoader libraries)
      throws IOException {
    super(link, false);
    this.donor = donor;
    Path folder = Path.of(link.calls()).resolveSibling("stand-ins");
    ClassFiles own = ClassFiles.in(donor.classes());
    ClassFiles all = own.plus(ClassFiles.in(donor.adapter()), name -> true);
    var hierarchy = new Hierarchy(all::outline, libraries);
    // What a stand-in extends or implements is one too, though only tests may use it.
    Set<String> names =
        all.names().stream()
            .filter(name -> all.outline(name).outerClass == null && !isHelper(name))
            .flatMap(name -> hierarchy.ancestry(name).stream().map(node -> node.name))
            .filter(all::has)
            .collect(Collectors.toSet());
    var generator = new StandInClasses(hierarchy, names::contains);
    for (String name : names) {
      classFiles.put(name, generator.generate(all.bytes(name)));
      ClassFiles.write(
          folder.resolve(own.has(name) ? "own" : "adapter"), name, classFiles.get(name));
    }
    standIns =
        new Api(
            targetName,
            donor.folder(),
            donor.type(),
            donor.names(),
            List.of(folder + "/own"),
            List.of(folder + "/adapter"));
  }

  /** Call it for each loader in which the tests run. */
  public void use(ClassLoader current, Binding currentBinding) {
    loader = current;
    binding = currentBinding;
    classes.clear();
  }

  /** The target's goals that were executed since the last call. */
  public BitSet takeCovered() {
    var covered = new BitSet();
    views.clear();
    if (hasCalled && !pipes.isBusy()) {
      String hex =
          pipes.ask(Values.tag("do", new JsonPrimitive("covered"))).get("returns").getAsString();
      var goals = new BigInteger(hex, 16);
      IntStream.range(0, goals.bitLength()).filter(goals::testBit).forEach(covered::set);
    }
    hasCalled = false;
    return covered;
  }

  @Override
  Object forward(Executable member, Object receiver, Object[] arguments, Type declared) {
    Class<?> owner = member.getDeclaringClass();
    try {
      if (owner.isRecord()
          && foreign.handleOf(receiver) == null
          && !kindOf(className(owner), isApi(owner)).equals(new JsonPrimitive("class"))) {
        return records.perform(member, receiver, arguments);
      } else if (member instanceof Constructor) {
        construct(member, receiver, arguments);
        return null;
      } else if (receiver != null
          && !(receiver instanceof Enum)
          && foreign.handleOf(receiver) == null) {
        throw Lacking.sameLanguage(
            "its own object inherits `" + member.getName() + "` from the donor's class");
      }
      Method method = (Method) member;
      String[] accessor = method.getName().split("\\$", 2);
      if (accessor.length == 2 || receiver == null) {
        Request request =
            requestFor(
                accessor.length == 2 ? accessor[0] : "call",
                member,
                accessor[accessor.length - 1],
                receiver,
                arguments);
        return call(request, method, receiver, arguments, method.getGenericReturnType());
      }
      return super.forward(member, receiver, arguments, declared);
    } catch (Lacking lacking) {
      if (member.getName().equals("toString") && arguments.length == 0) {
        return lacking.need.equals("member") && !lacking.detail.isEmpty()
            ? lacking.detail
            : receiver instanceof Enum<?> constant
                ? constant.name()
                : owner.getSimpleName() + stateOf(receiver);
      }
      throw BindingLog.use(MissingNames.unboundFor(lacking, member, this, binding));
    }
  }

  @Override
  boolean crossesByHandle(Class<?> type) {
    boolean isPlain =
        Lookup.isOfJdk(type)
            || type.isArray()
            || Collection.class.isAssignableFrom(type)
            || Map.class.isAssignableFrom(type);
    return !isPlain && !(type.isRecord() && isStandIn(type));
  }

  @Override
  Class<?> classNamed(String name) {
    return classes
        .computeIfAbsent(
            name,
            key -> {
              String own = Link.className(link.toOwn(), name);
              String found = ClassNames.bestMatch(name, ClassFiles.in(standIns.adapter()), "");
              found =
                  found != null
                      ? found
                      : standIns.owns(standIns.ownClass(own))
                          ? standIns.ownClass(own)
                          : ClassNames.bestMatch(
                              own, ClassFiles.in(standIns.classes()), standIns.folder());
              try {
                return found == null
                    ? Optional.empty()
                    : Optional.of(loader.loadClass(found.replace('/', '.')));
              } catch (ClassNotFoundException | LinkageError unusable) {
                return Optional.empty();
              }
            })
        .orElse(null);
  }

  @Override
  boolean isStandIn(Class<?> type) {
    return classFiles.containsKey(internal(type));
  }

  @Override
  boolean isApi(Class<?> type) {
    return internal(type).equals(standIns.folder() + standIns.type())
        || ClassFiles.in(standIns.adapter()).has(internal(type))
            && type == new Lookup(standIns, loader).apiClass();
  }

  @Override
  Object allocate(Class<?> standIn) {
    refuseInheritedState(standIn);
    return super.allocate(standIn);
  }

  /** The order of a map or set is its class's habit, so the test gets the class that it knows. */
  @Override
  Object asTheDonorWould(Object result, Method method) {
    ClassFiles donors = ClassFiles.in(donor.classes());
    String owner = internal(method.getDeclaringClass());
    if (!(result instanceof Map || result instanceof Set)
        || !donors.has(owner)
        || !method.getReturnType().isInterface()
        || foreign.handleOf(result) != null) {
      return result;
    }
    String kind = result instanceof Map ? "Map" : "Set";
    Set<String> used = donors.mentions(owner);
    if (!used.contains("java/util/Hash" + kind)
        || used.contains("java/util/LinkedHash" + kind)
        || used.contains("java/util/Tree" + kind)) {
      return result;
    }
    return result instanceof Map<?, ?> map ? new HashMap<>(map) : new HashSet<>((Set<?>) result);
  }

  @Override
  void noteView(JsonElement number, Object copy) {
    views.add(number, copy);
  }

  @Override
  JsonObject exchange(Request request) {
    views.takeChanges().forEach(super::exchange);
    JsonObject reply = ArgumentOrder.exchange(link, request, super::exchange);
    if (!reply.has("lacks")
        && !request.action().equals("find")
        && !request.action().equals("member")) {
      hasCalled = true;
      BindingLog.touch();
      Replies.note(request.owner() + "." + request.name(), reply);
      BindingLog.noteLoss(reply.has("loss") ? reply.get("loss").getAsString() : null);
    }
    if (reply.has("output")) {
      System.out.print(reply.get("output").getAsString());
    }
    return reply;
  }

  @Override
  Class<?> chooseError(JsonObject raised, Class<?> named) {
    return Errors.choose(
        raised,
        named,
        expectedErrors.find(this::isSuite),
        type ->
            isStandIn(type) && kindOf(className(type), false).equals(new JsonPrimitive("error")));
  }

  /** An exception, or an object of a test's own subclass, lives only here. */
  private void construct(Executable constructor, Object made, Object[] arguments) {
    if (isStandIn(made.getClass()) && !(made instanceof Throwable)) {
      refuseInheritedState(made.getClass());
      Request request = requestFor("new", constructor, "", null, arguments);
      JsonElement result = ask(request, constructor, arguments).get("returns");
      if (!(result instanceof JsonObject tagged
          && tagged.get(BridgeValues.HANDLE) instanceof JsonObject handle)) {
        throw new AssertionError("the target makes a plain value for `" + request.owner() + "`");
      }
      foreign.adopt(made, handle);
    }
  }

  /** The methods of a class such as {@code ArrayList} would act on the stand-in itself. */
  private void refuseInheritedState(Class<?> standIn) {
    Class<?> above =
        Stream.<Class<?>>iterate(standIn, Class::getSuperclass)
            .filter(type -> !isStandIn(type))
            .findFirst()
            .orElseThrow();
    if (above != Object.class
        && !Modifier.isAbstract(above.getModifiers())
        && !Throwable.class.isAssignableFrom(above)) {
      throw Lacking.sameLanguage(
          "`" + standIn.getSimpleName() + "` inherits from `" + above.getSimpleName() + "`");
    }
  }

  /** So that a failure's message tells two objects apart. */
  private String stateOf(Object receiver) {
    JsonObject reply =
        pipes.ask(
            Request.of("call", values.encode(receiver), "", "$state", new JsonArray()).write());
    return reply.get("returns") instanceof JsonObject fields
        ? fields.entrySet().stream()
            .map(
                field ->
                    field.getKey()
                        + "="
                        + (field.getValue().isJsonPrimitive() ? field.getValue() : "..."))
            .toList()
            .toString()
        : "";
  }

  private boolean isSuite(Class<?> type) {
    return type.getClassLoader() == loader && binding.original(internal(type)) != null;
  }

  boolean targetHas(Class<?> type) {
    return !kindOf(className(type), isApi(type)).isJsonNull();
  }

  private JsonElement kindOf(String className, boolean isApi) {
    var request =
        new Request(
            "find",
            JsonNull.INSTANCE,
            className,
            "",
            isApi,
            new JsonArray(),
            new JsonArray(),
            false);
    return kinds.computeIfAbsent(className, key -> ask(request).get("returns"));
  }

  /** A class that only tests use runs for real, unless the target has one too. */
  private boolean isHelper(String name) {
    return donor.name() != null
        && ApiExtent.of(donor).mayBeHelper(name)
        && !kindOf(Link.className(link.toGroup(), ClassNames.dotted(name)), false)
            .equals(new JsonPrimitive("class"));
  }

  private static String internal(Class<?> type) {
    return type.getName().replace('.', '/');
  }
}
