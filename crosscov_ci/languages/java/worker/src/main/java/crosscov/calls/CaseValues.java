package crosscov.calls;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import java.io.File;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.util.Calendar;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Random;
import java.util.stream.Stream;

/** What only cases need of values: arguments to construct, and the state of a result. */
final class CaseValues extends Values {
  private static final int DEEPEST_STATE = 2;
  private static final ClassValue<List<Member>> STATE =
      new ClassValue<>() {
        @Override
        protected List<Member> computeValue(Class<?> type) {
          return stateOf(type);
        }
      };

  private final Lookup lookup;
  private final Map<String, String> names;
  private int statesEntered;

  CaseValues(Lookup lookup, Map<String, String> names) {
    this.lookup = lookup;
    this.names = names;
  }

  @Override
  protected Object decodeMore(JsonElement value, Type type, Class<?> kind, Arguments arguments)
      throws Arguments.DoesNotFit {
    if (!(value instanceof JsonObject tagged
        && tagged.size() == 1
        && tagged.get(Tags.NEW) instanceof JsonArray parts)) {
      return null;
    }
    String name = parts.get(0).getAsString();
    if (kind == Random.class && parts.get(1) instanceof JsonArray seed && seed.size() == 1) {
      return new Random((Long) arguments.make(seed.get(0), long.class));
    }
    boolean isOpen = Lookup.isOfJdk(kind) || Modifier.isAbstract(kind.getModifiers());
    Class<?> named = isOpen ? lookup.findClass(name, names.getOrDefault(name, name)) : kind;
    JsonElement given = parts.get(1);
    if (named == null || !kind.isAssignableFrom(named)) {
      return arguments.make(given, type);
    } else if (named.isRecord() && given.isJsonObject()) {
      return arguments.make(given, named);
    }
    JsonArray inOrder =
        given instanceof JsonObject fields
            ? array(List.copyOf(fields.asMap().values()))
            : given.getAsJsonArray();
    var constructors = Lookup.constructors(named).stream().map(Executable.class::cast).toList();
    Arguments fitted = Arguments.bestFit(constructors, inOrder, this);
    try {
      if (fitted != null && fitted.method.trySetAccessible()) {
        return ((Constructor<?>) fitted.method).newInstance(fitted.values);
      }
    } catch (ReflectiveOperationException refused) {
      throw new Arguments.DoesNotFit();
    }
    throw new Arguments.DoesNotFit();
  }

  @Override
  protected JsonElement encode(Object value, int depth) {
    return value instanceof BigDecimal exact
        ? tag("$decimal", new JsonPrimitive(exact.toString()))
        : super.encode(value, depth);
  }

  @Override
  JsonElement encodeObject(Object value, int depth) {
    if (value instanceof Class<?> type) {
      return new JsonPrimitive(type.getName());
    } else if (statesEntered >= DEEPEST_STATE) {
      return object(null);
    } else if (Lookup.isOfJdk(value.getClass())) {
      Map<String, Object> state = libraryState(value);
      return state.isEmpty() ? object(null) : tag(Tags.STATE, encode(state, depth));
    }
    var state = new JsonObject();
    statesEntered++;
    for (Member member : STATE.get(value.getClass())) {
      try {
        ((AccessibleObject) member).trySetAccessible();
        Object item =
            member instanceof Field field ? field.get(value) : ((Method) member).invoke(value);
        state.add(member.getName().replaceFirst("^get(?=[A-Z])", ""), encode(item, depth));
      } catch (ReflectiveOperationException hasNoneNow) {
        continue;
      }
    }
    statesEntered--;
    return state.isEmpty() ? object(null) : tag(Tags.STATE, state);
  }

  /** For an object of the JDK. One that defines equality is a value, which its text shows. */
  private static Map<String, Object> libraryState(Object value) {
    if (value instanceof Calendar calendar) {
      var copy = (Calendar) calendar.clone(); // Reading a calendar changes it, or may throw.
      copy.setLenient(true);
      return Map.of("timeInMillis", copy.getTimeInMillis());
    } else if (value instanceof OptionalDouble number && number.isPresent()) {
      return Map.of("toString", number.getAsDouble()); // As a number, so that tolerance applies.
    }
    // An absolute path may lead into the sibling's own folder.
    boolean isAbsolutePath =
        value instanceof Path path && path.isAbsolute()
            || value instanceof File file && file.isAbsolute();
    boolean isValue =
        Lookup.overrides(value, "equals", Object.class) && Lookup.overrides(value, "toString");
    return isValue && !isAbsolutePath ? Map.of("toString", value.toString()) : Map.of();
  }

  /** Its public fields and getters. */
  private static List<Member> stateOf(Class<?> type) {
    var getters =
        Stream.of(type.getMethods())
            .filter(
                method ->
                    method.getParameterCount() == 0
                        && method.getName().matches("(get|is)(?!And)[A-Z].*"));
    return Stream.<Member>concat(Stream.of(type.getFields()), getters)
        .filter(member -> !Lookup.isStatic(member) && !Lookup.isOfJdk(member.getDeclaringClass()))
        .sorted(Comparator.comparing(Member::getName))
        .toList();
  }
}
