package crosscov.calls;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import crosscov.classfile.ClassNames;
import crosscov.protocol.Api;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** Makes the calls of a case on a target. */
public final class Caller {
  /**
   * {@code name} is the group's, {@code ownName} the target's, and {@code on} an earlier step or
   * null.
   */
  private record Step(String name, String ownName, JsonArray args, boolean isNew, Integer on) {}

  /** The target has nothing of this name that takes these arguments. */
  public static final class NoSuchFunction extends Exception {
    private static final long serialVersionUID = 1;

    /** How it declares the function, if it has one of that name. Otherwise empty. */
    public final String has;

    NoSuchFunction(String name, String has) {
      super(name, null, false, false);
      this.has = has;
    }
  }

  private final Api api;
  private final Lookup lookup;
  private final Supplier<String> printed;
  private final Map<String, String> ownNames;
  private final Map<List<Object>, List<Member>> found = new HashMap<>();
  private final Map<List<Object>, Class<?>> toMake = new HashMap<>();

  /** {@code printed} is null if output is not wanted. */
  public Caller(
      Api api, ClassLoader loader, Map<String, String> ownNames, Supplier<String> printed) {
    this.printed = printed;
    this.api = api;
    this.ownNames = ownNames;
    lookup = new Lookup(api, loader);
  }

  /** Takes a case as {@code model/cases.py} writes it. */
  public JsonArray run(String line) throws NoSuchFunction, ReflectiveOperationException {
    var values = new CaseValues(lookup, api.names());
    var answers = new JsonArray();
    for (JsonElement written : JsonParser.parseString(line).getAsJsonArray()) {
      Step step = read(written.getAsJsonArray());
      if (step.on != null && !values.objects.containsKey(step.on)) {
        break; // The step that should have given the object did not.
      }
      answers.add(run(step, answers.size(), values));
    }
    return answers;
  }

  private Step read(JsonArray parts) {
    String key = parts.get(0).getAsString();
    String name = ClassNames.last(key, '#');
    Integer on = parts.get(2).isJsonNull() ? null : parts.get(2).getAsInt();
    return new Step(
        name,
        ownNames.getOrDefault(key, name),
        parts.get(3).getAsJsonArray(),
        parts.get(1).getAsBoolean(),
        on);
  }

  private JsonObject run(Step step, int index, Values values)
      throws NoSuchFunction, ReflectiveOperationException {
    Object receiver =
        values.objects.get(step.on) instanceof Api ? null : values.objects.get(step.on);
    var key =
        Arrays.<Object>asList(step.name, step.isNew, receiver == null ? null : receiver.getClass());
    List<Member> members = found.computeIfAbsent(key, unused -> candidates(step, receiver));
    var answer = new JsonObject();
    if (!members.isEmpty()
        && members.get(0) instanceof Field field
        && receiver != null
        && step.args.isEmpty()
        && field.trySetAccessible()) {
      answer.add("returns", values.encodeResult(field.get(receiver), index, false));
      return answer;
    }
    List<Executable> candidates = new ArrayList<>();
    for (Member member : members) {
      if (member instanceof Executable executable) {
        candidates.add(executable);
      }
    }
    if (step.isNew && step.ownName.isEmpty() && step.args.isEmpty() && candidates.isEmpty()) {
      answer.add("returns", values.encodeResult(api, index, true)); // Its methods are static.
      return answer;
    }
    Arguments arguments = Arguments.bestFit(candidates, step.args, values);
    if (arguments == null) {
      throw new NoSuchFunction(
          (step.isNew ? "new " : "")
              + step.name
              + (candidates.isEmpty() ? "" : " for these arguments"),
          candidates.isEmpty() ? "" : Lookup.written(candidates));
    }
    return answerTo(step, index, receiver, arguments, values);
  }

  private JsonObject answerTo(
      Step step, int index, Object receiver, Arguments arguments, Values values)
      throws ReflectiveOperationException {
    var answer = new JsonObject();
    String before = values.encode(arguments.values).toString();
    boolean isCalled = false;
    try {
      Object subject = receiver == null ? receiverFor(step, arguments.method) : receiver;
      isCalled = true;
      Object result = invoke(arguments.method, subject, arguments.values);
      answer.add(
          "returns",
          values.encodeResult(step.isNew ? result : Values.drain(result), index, step.isNew));
      if (!values.encode(arguments.values).toString().equals(before)) {
        answer.add("after", values.encode(arguments.values));
      }
    } catch (InvocationTargetException | RuntimeException | LinkageError thrown) {
      addError(answer, thrown instanceof InvocationTargetException ? thrown.getCause() : thrown);
      if (!isCalled) {
        answer.addProperty("in_set_up", true);
      } else if (!values.encode(arguments.values).toString().equals(before)) {
        answer.add("left", values.encode(arguments.values));
      }
    }
    if (printed != null) {
      answer.addProperty("output", printed.get());
    }
    return answer;
  }

  private static void addError(JsonObject answer, Throwable error) {
    String text =
        error.getClass().getSimpleName()
            + (error.getMessage() == null ? "" : ": " + error.getMessage());
    answer.addProperty("raises", text.substring(0, Math.min(text.length(), 500)));
    Class<?> standard = error.getClass();
    while (!standard.getName().startsWith("java.")) {
      standard = standard.getSuperclass();
    }
    answer.addProperty("error", standard.getName());
    answer.addProperty("role", Roles.of(standard));
    answer.addProperty("is_deliberate", Roles.isDeliberate(error));
  }

  private static Object invoke(Executable chosen, Object receiver, Object[] arguments)
      throws ReflectiveOperationException {
    chosen.trySetAccessible();
    return chosen instanceof Constructor<?> constructor
        ? constructor.newInstance(arguments)
        : ((Method) chosen).invoke(receiver, arguments);
  }

  /** A new object for an instance method that a case calls on none; otherwise null. */
  private Object receiverFor(Step step, Executable chosen) throws ReflectiveOperationException {
    if (chosen instanceof Constructor || Modifier.isStatic(chosen.getModifiers())) {
      return null;
    }
    Class<?> type =
        toMake.computeIfAbsent(
            List.of(step.name, chosen),
            unused -> lookup.classToMake(chosen, step.name, step.ownName));
    var plain = type.getDeclaredConstructor();
    plain.trySetAccessible();
    return plain.newInstance();
  }

  private List<Member> candidates(Step step, Object receiver) {
    List<Member> members;
    if (receiver != null) {
      members =
          Lookup.members(
              receiver.getClass(), ClassNames.last(step.ownName, '.'), Lookup::isVisible);
    } else if (step.isNew) {
      Class<?> type =
          step.ownName.isEmpty() ? lookup.apiClass() : lookup.findClass(step.name, step.ownName);
      members = type == null ? List.of() : Lookup.constructors(type);
    } else {
      members = lookup.find(step.name, step.ownName, true);
    }
    return members;
  }
}
