package crosscov.binding;

import crosscov.calls.Allocation;
import crosscov.calls.Lookup;
import crosscov.calls.Recorder;
import crosscov.protocol.Unbound;
import java.lang.invoke.CallSite;
import java.lang.invoke.ConstantCallSite;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;

/**
 * Makes a call for which the target has no identical member: another overload, other number or
 * collection types, or an instance method for a static one, or accessors for a field.
 */
public final class Dispatch {
  record Site(
      String owner,
      String name,
      boolean isField,
      boolean hasReceiver,
      boolean isDiscarded,
      Unbound unbound,
      Recorder.Label label) {}

  private static final List<Site> SITES = new CopyOnWriteArrayList<>();
  private static final Map<Class<?>, Object> RECEIVERS = new ConcurrentHashMap<>();

  private final Site site;
  private final Class<?> owner;
  private final Class<?> resultType;
  private final List<Class<?>> written;
  private final List<Member> candidates;

  private Dispatch(Site site, Class<?> caller, MethodType type) throws ClassNotFoundException {
    this.site = site;
    owner = Class.forName(site.owner, false, caller.getClassLoader());
    resultType = type.returnType();
    written = type.parameterList().subList(site.hasReceiver ? 1 : 0, type.parameterCount());
    candidates =
        Candidates.of(site, owner, caller, written.size()).stream()
            .sorted(
                Comparator.comparingInt(this::distance)
                    .thenComparing(Member::getName)
                    .thenComparing(Object::toString))
            .toList();
  }

  static InvokeDynamicInsnNode instruction(Site site, String descriptor) {
    SITES.add(site);
    var type =
        MethodType.methodType(
            CallSite.class, MethodHandles.Lookup.class, String.class, MethodType.class, int.class);
    var link =
        new Handle(
            Opcodes.H_INVOKESTATIC,
            Type.getInternalName(Dispatch.class),
            "link",
            type.toMethodDescriptorString(),
            false);
    return new InvokeDynamicInsnNode("dispatch", descriptor, link, SITES.size() - 1);
  }

  public static CallSite link(MethodHandles.Lookup caller, String name, MethodType type, int site)
      throws ReflectiveOperationException {
    var dispatch = new Dispatch(SITES.get(site), caller.lookupClass(), type);
    var call =
        MethodHandles.lookup()
            .bind(dispatch, "call", MethodType.methodType(Object.class, Object[].class));
    return new ConstantCallSite(
        call.asCollector(Object[].class, type.parameterCount()).asType(type));
  }

  static void forgetReceivers() {
    RECEIVERS.clear();
  }

  static void forgetSites() {
    SITES.clear();
  }

  private Object call(Object[] values) throws Throwable {
    if (site.label == null) {
      return dispatch(values);
    }
    List<Object> given = Arrays.asList(values).subList(site.hasReceiver ? 1 : 0, values.length);
    return Recorder.record(
        site.label, site.hasReceiver ? values[0] : null, given, () -> dispatch(values));
  }

  private Object dispatch(Object[] values) throws Throwable {
    List<Object> all = Arrays.asList(values);
    List<Object> given = all.subList(site.hasReceiver ? 1 : 0, all.size());
    Object receiver = site.hasReceiver ? values[0] : null;
    try {
      for (Member member : candidates) {
        Invocation fitting = fit(member, receiver, given, all);
        if (fitting != null) {
          return invoke(member, fitting.receiver, fitting.arguments, fitting.given);
        }
      }
      if (site.name.equals("<init>") && given.isEmpty() && hasOnlyStaticMethods()) {
        return Allocation.of(owner); // Its private constructor often throws.
      }
    } catch (InvocationTargetException thrown) {
      throw thrown.getCause();
    }
    throw BindingLog.use(
        candidates.isEmpty() && !site.name.equals("<init>") || site.isField
            ? site.unbound
            : site.unbound.withSignatures(
                written,
                candidates.isEmpty() ? owner.getSimpleName() : Lookup.written(candidates)));
  }

  private record Invocation(Object receiver, Object[] arguments, List<Object> given) {}

  /** How the member can take the call, or null. {@code all} starts with the receiver, if any. */
  private Invocation fit(Member member, Object receiver, List<Object> given, List<Object> all)
      throws ReflectiveOperationException {
    boolean isStatic = Modifier.isStatic(member.getModifiers()) || member instanceof Constructor;
    Object[] arguments = fit(member, given);
    if (arguments != null && (isStatic || site.hasReceiver || sharedReceiver() != null)) {
      return new Invocation(
          isStatic || site.hasReceiver ? receiver : sharedReceiver(), arguments, given);
    }
    // `a.add(b)` may be `add(a, b)` in the other, or the reverse.
    if (isStatic && site.hasReceiver && member instanceof Method) {
      arguments = fit(member, all);
      return arguments == null ? null : new Invocation(null, arguments, all);
    }
    if (!isStatic && !site.hasReceiver && !given.isEmpty() && owner.isInstance(given.get(0))) {
      List<Object> rest = given.subList(1, given.size());
      arguments = fit(member, rest);
      return arguments == null ? null : new Invocation(given.get(0), arguments, rest);
    }
    return null;
  }

  private Object invoke(Member member, Object receiver, Object[] arguments, List<Object> given)
      throws ReflectiveOperationException {
    ((AccessibleObject) member).trySetAccessible();
    List<List<Object>> before = convertedSequences(arguments, given);
    Object result;
    if (member instanceof Constructor<?> constructor) {
      result = constructor.newInstance(arguments);
    } else if (member instanceof Method method) {
      result = method.invoke(receiver, arguments);
      result = method.getReturnType() == void.class ? receiver : result; // For a chained call.
    } else if (arguments.length == 0) {
      result = ((Field) member).get(receiver);
    } else {
      ((Field) member).set(receiver, arguments[0]);
      result = receiver;
    }
    copyBack(before, arguments, given);
    if (resultType == void.class || site.isDiscarded) {
      return resultType == void.class ? null : Array.get(Array.newInstance(resultType, 1), 0);
    }
    for (int i = 0; i < before.size(); i++) {
      // A test may check that it gets a copy.
      result = before.get(i) != null && result == arguments[i] ? given.get(i) : result;
    }
    Object converted = Conversions.convert(result, resultType);
    if (converted == Conversions.IMPOSSIBLE) {
      Class<?> declaring = member.getDeclaringClass();
      if (declaring != owner && declaring.isInstance(result)) { // A factory that it only inherits.
        throw BindingLog.use(
            Unbound.of(Unbound.Need.INHERITED_FACTORY, site.name, declaring.getSimpleName()));
      }
      throw new AssertionError(
          site.name + " gave " + result + ", where the test needs " + resultType.getSimpleName());
    }
    return converted;
  }

  /** For each array or list that had to be converted, its elements; and null for the others. */
  private static List<List<Object>> convertedSequences(Object[] arguments, List<Object> given) {
    List<List<Object>> found = new ArrayList<>();
    for (int i = 0; arguments.length == given.size() && i < arguments.length; i++) {
      Object original = given.get(i);
      boolean isSequence =
          original instanceof List || original != null && original.getClass().isArray();
      found.add(isSequence && original != arguments[i] ? Conversions.elements(arguments[i]) : null);
    }
    return found;
  }

  /** A method may work in place on an array or list that had to be converted for it. */
  @SuppressWarnings("unchecked")
  private static void copyBack(List<List<Object>> before, Object[] arguments, List<Object> given) {
    for (int i = 0; i < before.size(); i++) {
      Object original = given.get(i);
      List<Object> now = before.get(i) == null ? null : Conversions.elements(arguments[i]);
      if (Objects.equals(now, before.get(i))) {
        continue;
      }
      if (original instanceof List) {
        refill((List<Object>) original, now);
      } else if (original.getClass().isArray() && now.size() == Array.getLength(original)) {
        Object changed = Conversions.toArray(now, original.getClass().getComponentType());
        if (changed != Conversions.IMPOSSIBLE) {
          System.arraycopy(changed, 0, original, 0, now.size());
        }
      }
    }
  }

  /** Each element keeps the type that the list had in its place. */
  private static void refill(List<Object> list, List<Object> elements) {
    int kept = Math.min(list.size(), elements.size());
    for (int i = 0; i < kept; i++) {
      Object element = elements.get(i);
      Object restored =
          list.get(i) == null ? element : Conversions.convert(element, list.get(i).getClass());
      list.set(i, restored == Conversions.IMPOSSIBLE ? element : restored);
    }
    if (list.size() != elements.size()) {
      list.subList(kept, list.size()).clear();
      list.addAll(elements.subList(kept, elements.size()));
    }
  }

  /** The arguments as the member takes them, or null if it cannot. */
  private Object[] fit(Member member, List<Object> given) {
    List<Class<?>> parameters = parameters(member);
    Object[] arguments = new Object[parameters.size()];
    boolean isVariadic = member instanceof Executable executable && executable.isVarArgs();
    if (isVariadic ? given.size() < arguments.length - 1 : given.size() != arguments.length) {
      return null;
    }
    for (int i = 0; i < arguments.length; i++) {
      boolean isRest = isVariadic && i == arguments.length - 1;
      arguments[i] =
          isRest && given.size() != arguments.length
              ? Conversions.IMPOSSIBLE
              : Conversions.convert(given.get(i), parameters.get(i));
      if (isRest && arguments[i] == Conversions.IMPOSSIBLE) {
        arguments[i] =
            Conversions.toArray(
                given.subList(i, given.size()), parameters.get(i).getComponentType());
      }
      if (arguments[i] == Conversions.IMPOSSIBLE) {
        return null;
      }
    }
    return arguments;
  }

  /** Orders overloads much as javac would for the types that the test wrote. */
  private int distance(Member member) {
    List<Class<?>> parameters = parameters(member);
    if (parameters.size() != written.size()) {
      return Integer.MAX_VALUE;
    }
    int worst = 0;
    int generality = 0;
    for (int i = 0; i < parameters.size(); i++) {
      worst = Math.max(worst, Conversions.distance(written.get(i), parameters.get(i)));
      for (Class<?> wider : List.of(Object.class, double.class, float.class)) {
        generality += Conversions.distance(wider, parameters.get(i)) < 2 ? 1 : 0;
      }
    }
    return 1000 * worst + generality;
  }

  private List<Class<?>> parameters(Member member) {
    if (member instanceof Field field) {
      return written.isEmpty() ? List.of() : List.of(field.getType());
    }
    return List.of(((Executable) member).getParameterTypes());
  }

  /** The object that stands for the donor's static state during one test, or null. */
  private Object sharedReceiver() throws ReflectiveOperationException {
    for (Constructor<?> constructor : owner.getDeclaredConstructors()) {
      boolean isUsable =
          constructor.getParameterCount() == 0 && !Modifier.isAbstract(owner.getModifiers());
      if (isUsable && !RECEIVERS.containsKey(owner) && constructor.trySetAccessible()) {
        RECEIVERS.put(owner, constructor.newInstance());
      }
    }
    return RECEIVERS.get(owner);
  }

  private boolean hasOnlyStaticMethods() {
    return Stream.of(owner.getDeclaredMethods())
        .allMatch(method -> Modifier.isStatic(method.getModifiers()));
  }
}
