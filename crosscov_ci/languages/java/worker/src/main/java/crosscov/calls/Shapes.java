package crosscov.calls;

import java.lang.invoke.MethodType;
import java.lang.reflect.Executable;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.Member;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Calendar;
import java.util.Date;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;

/** The shapes of types, as {@code model/signatures.py} has them. */
final class Shapes {
  private static final Map<Class<?>, Integer> BITS =
      Map.of(
          Byte.class, 8, Short.class, 16, Integer.class, 32, Long.class, 64, BigInteger.class, 0);

  private static final Map<Class<?>, String> STANDARD =
      Map.of(
          BigDecimal.class,
          "decimal",
          LocalDate.class,
          "date",
          LocalTime.class,
          "time",
          Duration.class,
          "duration",
          UUID.class,
          "uuid");
  private static final Set<Class<?>> MOMENTS =
      Set.of(
          LocalDateTime.class,
          OffsetDateTime.class,
          ZonedDateTime.class,
          Instant.class,
          Date.class,
          Calendar.class);
  private static final int DEEPEST = 4;

  private Shapes() {}

  /** Null for a type of which no value can be made. */
  static Map<String, Object> of(Type type, int depth) {
    Class<?> raw = Arguments.erase(type);
    Class<?> kind = MethodType.methodType(raw).wrap().returnType();
    Map<String, Object> shape =
        new HashMap<>(
            Map.of("nullable", !raw.isPrimitive(), "written", "" + raw.getCanonicalName()));
    List<Type> parts = List.of();
    String name;
    if (BITS.containsKey(kind)) {
      name = "int";
      shape.put("bits", BITS.get(kind));
    } else if (scalarName(kind) != null) {
      name = scalarName(kind);
    } else if (kind.isEnum()) {
      name = "enum";
      shape.put(
          "names",
          Stream.of(kind.getDeclaredFields())
              .filter(field -> field.isEnumConstant())
              .map(field -> field.getName())
              .toList());
    } else if (kind == Random.class) {
      name = "object";
      parts = List.of(long.class); // Its seed.
    } else if (kind.isArray()) {
      name = "list";
      parts =
          List.of(
              type instanceof GenericArrayType array
                  ? array.getGenericComponentType()
                  : kind.getComponentType());
    } else if (kind.isRecord()) {
      name = "record";
      shape.put(
          "names", Stream.of(kind.getRecordComponents()).map(RecordComponent::getName).toList());
      parts = Stream.of(kind.getRecordComponents()).map(RecordComponent::getGenericType).toList();
    } else if (Map.class.isAssignableFrom(kind) && kind.getName().startsWith("java.")) {
      name = "map";
      parts = List.of(Arguments.argument(type, 0), Arguments.argument(type, 1));
    } else if (Iterable.class.isAssignableFrom(kind)
        && kind.getName().matches("java\\.(util|lang)\\.\\w+")) {
      name = Set.class.isAssignableFrom(kind) ? "set" : "list";
      parts = List.of(Arguments.argument(type, 0));
    } else {
      return Lookup.isOfJdk(kind) ? null : constructed(kind, shape, depth);
    }
    if (depth > DEEPEST && !parts.isEmpty()) {
      return new HashMap<>(Map.of("kind", "nothing"));
    }
    var inner = parts.stream().map(part -> of(part, depth + 1)).toList();
    shape.putAll(Map.of("kind", name, "parts", inner));
    return inner.stream().anyMatch(Objects::isNull) ? null : shape;
  }

  /** Null unless the class is one whose values have no parts, integers and enums aside. */
  private static String scalarName(Class<?> kind) {
    if (MOMENTS.contains(kind)) {
      return "date-time";
    } else if (STANDARD.containsKey(kind)) {
      return STANDARD.get(kind);
    } else if (Set.of(Double.class, Float.class, Number.class).contains(kind)) {
      return "float";
    } else if (kind == Boolean.class || kind == Character.class) {
      return kind == Boolean.class ? "bool" : "char";
    } else if (kind == Comparable.class || CharSequence.class.isAssignableFrom(kind)) {
      return "text";
    } else if (kind == byte[].class) {
      return "bytes";
    }
    return kind == Object.class ? "any" : null;
  }

  /** An object of the project's own, made by any constructor whose arguments can be made. */
  private static Map<String, Object> constructed(
      Class<?> kind, Map<String, Object> shape, int depth) {
    if (depth > DEEPEST) {
      return new HashMap<>(Map.of("kind", "nothing"));
    }
    List<Map<String, Object>> ways = new ArrayList<>();
    for (Member constructor : Lookup.constructors(kind)) {
      var parts =
          Stream.of(((Executable) constructor).getGenericParameterTypes())
              .map(part -> of(part, depth + 2))
              .toList();
      if (parts.stream().allMatch(Objects::nonNull)) {
        ways.add(Map.of("kind", "object", "parts", parts, "written", shape.get("written")));
      }
    }
    shape.putAll(ways.size() == 1 ? ways.get(0) : Map.of("kind", "union", "parts", ways));
    return ways.isEmpty() ? null : shape;
  }
}
