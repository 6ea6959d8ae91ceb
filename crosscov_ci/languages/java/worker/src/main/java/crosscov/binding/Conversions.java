package crosscov.binding;

import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Carries a value between types that two siblings may use for one thing, and never changes it. */
final class Conversions {
  static final Object IMPOSSIBLE = new Object();

  private static final List<Class<?>> WIDENING =
      List.of(byte.class, short.class, int.class, long.class, float.class, double.class);
  private static final Map<Class<?>, Function<Number, Number>> NUMBERS =
      Map.of(
          Byte.class, Number::byteValue,
          Short.class, Number::shortValue,
          Integer.class, Number::intValue,
          Long.class, Number::longValue,
          Float.class, Number::floatValue,
          Double.class, Number::doubleValue);

  private Conversions() {}

  /**
   * How far javac would go to pass one type as another: lower is closer, and 3 is "it would not".
   */
  static int distance(Class<?> from, Class<?> to) {
    if (from == to) {
      return 0;
    }
    if (to.isAssignableFrom(from) || widens(from, to)) {
      return 1;
    }
    Class<?> unboxed = MethodType.methodType(from).unwrap().returnType();
    return to.isAssignableFrom(boxed(from)) || unboxed == to || widens(unboxed, to) ? 2 : 3;
  }

  static Object convert(Object value, Class<?> type) {
    if (value == null) {
      return type.isPrimitive() ? IMPOSSIBLE : null;
    }
    if (boxed(type).isInstance(value)) {
      return value;
    }
    if (NUMBERS.containsKey(value.getClass()) && NUMBERS.containsKey(boxed(type))) {
      Number converted = NUMBERS.get(boxed(type)).apply((Number) value);
      return isSame((Number) value, converted) ? converted : IMPOSSIBLE;
    }
    if (value instanceof CharSequence && type == String.class) {
      return value.toString();
    }
    if (type.isArray() && (value instanceof Collection || value.getClass().isArray())) {
      return toArray(elements(value), type.getComponentType());
    }
    boolean isSequence = value instanceof List || value.getClass().isArray();
    return isSequence
            && Iterable.class.isAssignableFrom(type)
            && type.isAssignableFrom(ArrayList.class)
        ? elements(value)
        : IMPOSSIBLE;
  }

  static Object toArray(List<?> elements, Class<?> component) {
    Object array = Array.newInstance(component, elements.size());
    for (int i = 0; i < elements.size(); i++) {
      Object element = convert(elements.get(i), component);
      if (element == IMPOSSIBLE) {
        return IMPOSSIBLE;
      }
      Array.set(array, i, element);
    }
    return array;
  }

  static List<Object> elements(Object sequence) {
    if (sequence instanceof Collection<?> collection) {
      return new ArrayList<>(collection);
    }
    List<Object> elements = new ArrayList<>();
    for (int i = 0; i < Array.getLength(sequence); i++) {
      elements.add(Array.get(sequence, i));
    }
    return elements;
  }

  private static boolean isSame(Number first, Number second) {
    return Double.compare(first.doubleValue(), second.doubleValue()) == 0
        && (!Double.isFinite(first.doubleValue()) || exact(first).compareTo(exact(second)) == 0);
  }

  private static BigDecimal exact(Number number) {
    return number instanceof Long whole
        ? BigDecimal.valueOf(whole)
        : new BigDecimal(number.doubleValue());
  }

  private static boolean widens(Class<?> from, Class<?> to) {
    return WIDENING.contains(from) && WIDENING.indexOf(from) < WIDENING.indexOf(to);
  }

  private static Class<?> boxed(Class<?> type) {
    return MethodType.methodType(type).wrap().returnType();
  }
}
