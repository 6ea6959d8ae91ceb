package crosscov.bridge;

import crosscov.calls.Arguments;
import crosscov.calls.Lookup;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What other languages do with operators and built-in functions, done to a Java object. */
final class Operations {
  private static final int DEEPEST = 50;

  private Operations() {}

  static Object perform(String name, Object receiver, Object argument) {
    switch (name) {
      case "$text":
        if (Lookup.overrides(receiver, "toString")) {
          return receiver.toString();
        }
        throw Lacking.member();
      case "$equals":
        return areEqual(receiver, argument, 0);
      case "$hash":
        // With neither, fields decide equality, and a constant suits that.
        boolean isOwn =
            Lookup.overrides(receiver, "hashCode") || Lookup.overrides(receiver, "equals");
        return isOwn ? receiver.hashCode() : 0;
      case "$state":
        return fieldsOf(receiver);
      case "$iterate":
        return iteratorOf(receiver);
      case "$next":
        List<Object> items = new ArrayList<>();
        for (var iterator = iteratorOf(receiver);
            items.size() < (Integer) argument && iterator.hasNext(); ) {
          items.add(iterator.next());
        }
        return items;
      default:
        throw Lacking.member();
    }
  }

  /** The method by which an object is called as a function, if it has one. */
  static List<Member> functionOf(Object receiver, Type declared) {
    Stream<Class<?>> types =
        Stream.concat(
            Stream.ofNullable(declared).map(Arguments::erase),
            Lookup.ancestry(receiver.getClass()).stream());
    return types
        .filter(
            type ->
                type != Comparable.class && type != Iterable.class && type != AutoCloseable.class)
        .<Member>map(ForeignObjects::onlyMethodOf)
        .filter(Objects::nonNull)
        .limit(1)
        .toList();
  }

  /**
   * Whether a class defines equality is a habit of its language, so fields decide if it doesn't.
   */
  private static boolean areEqual(Object left, Object right, int depth) {
    if (left == right || left == null || right == null || depth > DEEPEST) {
      return left == right || depth > DEEPEST;
    }
    if (left instanceof List<?> first && right instanceof List<?> second) {
      return first.size() == second.size()
          && IntStream.range(0, first.size())
              .allMatch(i -> areEqual(first.get(i), second.get(i), depth + 1));
    }
    if (Lookup.isOfJdk(left.getClass()) || Lookup.overrides(left, "equals", Object.class)) {
      return Objects.deepEquals(left, right);
    }
    return left.getClass() == right.getClass()
        && areEqual(
            new ArrayList<>(fieldsOf(left).values()),
            new ArrayList<>(fieldsOf(right).values()),
            depth + 1);
  }

  private static Iterator<?> iteratorOf(Object receiver) {
    if (receiver instanceof Iterator<?> iterator) {
      return iterator;
    } else if (receiver instanceof Map<?, ?> map) {
      return map.keySet().iterator();
    } else if (receiver instanceof Iterable<?> iterable) {
      return iterable.iterator();
    }
    throw Lacking.member();
  }

  private static Map<String, Object> fieldsOf(Object receiver) {
    Map<String, Object> fields = new LinkedHashMap<>();
    for (Class<?> type = receiver.getClass(); !Lookup.isOfJdk(type); type = type.getSuperclass()) {
      for (Field field : type.getDeclaredFields()) {
        try {
          if (!Lookup.isStatic(field) && !field.isSynthetic() && field.trySetAccessible()) {
            fields.putIfAbsent(field.getName(), field.get(receiver));
          }
        } catch (IllegalAccessException e) {
          throw new IllegalStateException(e);
        }
      }
    }
    return fields;
  }
}
