package crosscov.calls;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import crosscov.classfile.ClassFiles;
import crosscov.classfile.ClassNames;
import crosscov.protocol.Api;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Makes the calls of a case on a target. */
public final class Caller {
  /**
   * {@code name} is the group's, {@code ownName} the target's, and {@code on} an earlier step or
   * null.
   */
  public record Step(String name, String ownName, JsonArray args, boolean isNew, Integer on) {}

  /** The target has nothing of this name that takes these arguments. */
  public static final class NoSuchFunction extends Exception {
    private static final long serialVersionUID = 1;

    NoSuchFunction(String name) {
      super(name, null, false, false);
    }
  }

  private final Api api;
  private final ClassLoader loader;
  private final Supplier<String> printed;
  private final Map<List<Object>, List<Executable>> found = new HashMap<>();

  public Caller(Api api, ClassLoader loader, Supplier<String> printed) {
    this.printed = printed;
    this.api = api;
    this.loader = loader;
  }

  public JsonArray run(List<Step> steps) throws NoSuchFunction, ReflectiveOperationException {
    var values = new Values();
    var answers = new JsonArray();
    for (Step step : steps) {
      if (step.on != null && !values.objects.containsKey(step.on)) {
        break; // The step that should have given the object did not.
      }
      answers.add(run(step, answers.size(), values));
    }
    return answers;
  }

  private JsonObject run(Step step, int index, Values values)
      throws NoSuchFunction, ReflectiveOperationException {
    Object receiver =
        values.objects.get(step.on) instanceof Api ? null : values.objects.get(step.on);
    var key =
        Arrays.<Object>asList(step.name, step.isNew, receiver == null ? null : receiver.getClass());
    List<Executable> candidates = found.computeIfAbsent(key, unused -> candidates(step, receiver));
    var answer = new JsonObject();
    if (step.isNew && step.ownName.isEmpty() && step.args.isEmpty() && candidates.isEmpty()) {
      answer.add("returns", values.encodeResult(api, index, true)); // Its methods are static.
      return answer;
    }
    Executable chosen = null;
    Arguments arguments = null;
    for (Executable candidate : candidates) {
      try {
        var fitted = new Arguments(candidate, step.args, values);
        if (arguments == null || fitted.distance < arguments.distance) {
          chosen = candidate;
          arguments = fitted;
        }
      } catch (Arguments.DoesNotFit doesNotFit) {
        continue;
      }
    }
    if (chosen == null) {
      throw new NoSuchFunction(
          (step.isNew ? "new " : "")
              + step.name
              + (candidates.isEmpty() ? "" : " for these arguments"));
    }
    JsonElement before = values.encode(arguments.values);
    try {
      Object result = invoke(chosen, receiver, arguments.values);
      answer.add(
          "returns",
          values.encodeResult(step.isNew ? result : Values.drain(result), index, step.isNew));
      if (!values.encode(arguments.values).equals(before)) {
        answer.add("after", values.encode(arguments.values));
      }
    } catch (InvocationTargetException | RuntimeException | LinkageError thrown) {
      Throwable cause = thrown instanceof InvocationTargetException ? thrown.getCause() : thrown;
      String text =
          cause.getClass().getSimpleName()
              + (cause.getMessage() == null ? "" : ": " + cause.getMessage());
      answer.addProperty("raises", text.substring(0, Math.min(text.length(), 500)));
      Class<?> standard = cause.getClass();
      while (!standard.getName().startsWith("java.")) {
        standard = standard.getSuperclass();
      }
      answer.addProperty("error", standard.getName());
    }
    answer.addProperty("output", printed.get());
    return answer;
  }

  private static Object invoke(Executable chosen, Object receiver, Object[] arguments)
      throws ReflectiveOperationException {
    chosen.trySetAccessible();
    if (chosen instanceof Constructor<?> constructor) {
      return constructor.newInstance(arguments);
    }
    if (receiver == null && !Modifier.isStatic(chosen.getModifiers())) {
      var plain = chosen.getDeclaringClass().getDeclaredConstructor();
      plain.trySetAccessible();
      receiver = plain.newInstance();
    }
    return ((Method) chosen).invoke(receiver, arguments);
  }

  private List<Executable> candidates(Step step, Object receiver) {
    if (receiver != null) {
      return methods(receiver.getClass(), ClassNames.last(step.ownName, '.'), true);
    }
    List<Executable> adapted =
        among(ClassFiles.in(api.adapter()).names().stream().toList(), step.name, step.isNew);
    List<String> own =
        api.type() != null && !step.isNew || step.ownName.isEmpty()
            ? List.of(api.folder() + api.type())
            : List.of();
    List<Executable> first = adapted.isEmpty() ? among(own, step.ownName, step.isNew) : adapted;
    boolean looksFurther = api.type() == null || step.isNew || step.ownName.contains(".");
    var all =
        ClassFiles.in(api.classes()).names().stream().filter(name -> name.startsWith(api.folder()));
    return !first.isEmpty() || !looksFurther || step.ownName.isEmpty()
        ? first
        : among(all.toList(), step.ownName, step.isNew);
  }

  /** A name such as {@code gcd.gcd} prefers the class that matches its first part. */
  private List<Executable> among(List<String> classNames, String name, boolean isNew) {
    String[] parts = name.split("\\.");
    String owner =
        Names.canonical(
            isNew ? parts[parts.length - 1] : parts.length > 1 ? parts[parts.length - 2] : "");
    var named =
        classNames.stream()
            .filter(
                other ->
                    Names.canonical(ClassNames.last(ClassNames.last(other, '/'), '$'))
                        .equals(owner))
            .toList();
    List<Executable> candidates = new ArrayList<>();
    for (String className : named.isEmpty() && (!isNew || name.isEmpty()) ? classNames : named) {
      try {
        Class<?> type = Class.forName(className.replace('/', '.'), false, loader);
        if (!isNew) {
          candidates.addAll(methods(type, parts[parts.length - 1], canMake(type)));
        } else if (!Modifier.isAbstract(type.getModifiers())) {
          Stream.of(type.getDeclaredConstructors())
              .filter(Caller::isVisible)
              .forEach(candidates::add);
        }
      } catch (ClassNotFoundException | LinkageError unusable) {
        continue;
      }
    }
    return candidates;
  }

  private static List<Executable> methods(Class<?> type, String name, boolean hasInstance) {
    var all =
        Stream.concat(Stream.of(type.getMethods()), Stream.of(type.getDeclaredMethods()))
            .distinct()
            .filter(
                method ->
                    isVisible(method) && (hasInstance || Modifier.isStatic(method.getModifiers())))
            .sorted(
                Comparator.comparing((Method method) -> !method.getName().equals(name))
                    .thenComparing(Method::toString))
            .toList();
    var found =
        Names.findMember(name, all.stream().map(Method::getName).toList()).map(Names::canonical);
    return all.stream()
        .filter(method -> found.equals(Optional.of(Names.canonical(method.getName()))))
        .map(Executable.class::cast)
        .toList();
  }

  static boolean canMake(Class<?> type) {
    return !Modifier.isAbstract(type.getModifiers())
        && Stream.of(type.getDeclaredConstructors())
            .anyMatch(constructor -> constructor.getParameterCount() == 0);
  }

  private static boolean isVisible(Executable member) {
    return !Modifier.isPrivate(member.getModifiers()) && !member.isSynthetic();
  }
}
