package crosscov.calls;

import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import java.io.File;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.temporal.TemporalAccessor;
import java.util.Calendar;
import java.util.Date;
import java.util.GregorianCalendar;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Values that each language's library has a type for. They cross as a kind and a text. */
public final class StandardValues {
  /** The kinds that cases have too. Each is written as a tag, such as {@code $date}. */
  static final Set<String> OF_CASES =
      Set.of("decimal", "date", "time", "date-time", "duration", "uuid");

  private static final Set<String> OF_BRIDGE = Set.of("regex", "path", "locale", "type");

  private static final Map<String, Integer> REGEX_FLAGS =
      new TreeMap<>(
          Map.of(
              "i",
              Pattern.CASE_INSENSITIVE,
              "m",
              Pattern.MULTILINE,
              "s",
              Pattern.DOTALL,
              "x",
              Pattern.COMMENTS));
  private static final Map<String, List<Class<?>>> TYPES =
      Map.of(
          "bool", List.of(Boolean.class, boolean.class),
          "int",
              List.of(
                  Integer.class,
                  int.class,
                  Long.class,
                  long.class,
                  Short.class,
                  Byte.class,
                  BigInteger.class),
          "float", List.of(Double.class, double.class, Float.class, float.class),
          "decimal", List.of(BigDecimal.class),
          "text", List.of(String.class),
          "bytes", List.of(byte[].class),
          "list", List.of(List.class),
          "set", List.of(Set.class),
          "map", List.of(Map.class),
          "any", List.of(Object.class));

  private StandardValues() {}

  public static boolean isTag(String key) {
    return key.startsWith("$")
        && (OF_CASES.contains(key.substring(1)) || OF_BRIDGE.contains(key.substring(1)));
  }

  public static JsonObject tagged(List<String> kindAndText) {
    return Values.tag("$" + kindAndText.get(0), new JsonPrimitive(kindAndText.get(1)));
  }

  /** Its kind and its text; or null if it is not one of these. */
  public static List<String> write(Object value) {
    if (value instanceof BigDecimal decimal) {
      return List.of("decimal", decimal.toString());
    } else if (value instanceof Pattern pattern) {
      String flags =
          REGEX_FLAGS.keySet().stream()
              .filter(letter -> (pattern.flags() & REGEX_FLAGS.get(letter)) != 0)
              .collect(Collectors.joining());
      boolean isInText =
          flags.isEmpty() || Pattern.compile(pattern.pattern()).flags() == pattern.flags();
      return List.of("regex", (isInText ? "" : "(?" + flags + ")") + pattern.pattern());
    } else if (value instanceof UUID) {
      return List.of("uuid", value.toString());
    } else if (value instanceof Path || value instanceof File) {
      return List.of("path", Path.of(value.toString()).toAbsolutePath().toString());
    } else if (value instanceof Locale locale) {
      return List.of("locale", locale.toLanguageTag());
    } else if (value instanceof Class<?> || value instanceof ParameterizedType) {
      return TYPES.keySet().stream()
          .filter(name -> TYPES.get(name).contains(Arguments.erase((Type) value)))
          .map(name -> List.of("type", name))
          .findFirst()
          .orElse(null);
    }
    return writeTime(value);
  }

  /** Null if {@code wanted} is not a class for that kind. */
  public static Object read(String kind, String text, Class<?> wanted) {
    Object value =
        switch (kind) {
          case "decimal" -> new BigDecimal(text);
          case "regex" -> Pattern.compile(text);
          case "uuid" -> UUID.fromString(text);
          case "path" -> wanted == File.class ? new File(text) : Path.of(text);
          case "locale" -> Locale.forLanguageTag(text);
          case "type" -> TYPES.get(text).get(0);
          case "date" -> LocalDate.parse(text);
          case "time" -> LocalTime.parse(text);
          case "duration" -> Duration.parse("PT" + text + "S");
          case "date-time" -> readMoment(text, wanted);
          default -> text;
        };
    return wanted.isInstance(value) ? value : null;
  }

  /** The kind that plain text stands for where one of these is wanted, or null. */
  public static String kindOfText(Class<?> wanted) {
    return wanted == Pattern.class
        ? "regex"
        : wanted == Locale.class
            ? "locale"
            : wanted == Path.class || wanted == File.class ? "path" : null;
  }

  private static List<String> writeTime(Object value) {
    if (value instanceof Duration span) {
      var seconds =
          BigDecimal.valueOf(span.getSeconds()).add(BigDecimal.valueOf(span.getNano(), 9));
      return List.of("duration", seconds.toPlainString());
    } else if (value instanceof LocalDate) {
      return List.of("date", value.toString());
    } else if (value instanceof LocalTime time) {
      return List.of("time", format("HH:mm:ss.SSSSSS", time));
    } else if (value instanceof LocalDateTime moment) {
      return List.of("date-time", format("uuuu-MM-dd'T'HH:mm:ss.SSSSSS", moment));
    } else if (value.getClass() == Date.class) {
      return writeTime(((Date) value).toInstant());
    } else if (value instanceof Instant instant) {
      return writeTime(instant.atOffset(ZoneOffset.UTC));
    } else if (value instanceof OffsetDateTime || value instanceof ZonedDateTime) {
      return List.of(
          "date-time", format("uuuu-MM-dd'T'HH:mm:ss.SSSSSSxxx", (TemporalAccessor) value));
    }
    return null;
  }

  private static Object readMoment(String text, Class<?> wanted) {
    boolean hasZone = text.matches(".*T.*[-+Z].*");
    if (!hasZone && wanted.isAssignableFrom(LocalDateTime.class)) {
      return LocalDateTime.parse(text);
    }
    OffsetDateTime moment = OffsetDateTime.parse(hasZone ? text : text + "Z");
    if (wanted == Date.class || wanted == Calendar.class) {
      return wanted == Date.class
          ? Date.from(moment.toInstant())
          : GregorianCalendar.from(moment.toZonedDateTime());
    }
    return wanted == Instant.class
        ? moment.toInstant()
        : wanted == ZonedDateTime.class ? moment.toZonedDateTime() : moment;
  }

  private static String format(String pattern, TemporalAccessor value) {
    return DateTimeFormatter.ofPattern(pattern, Locale.ROOT).format(value);
  }
}
