package crosscov.calls;

import crosscov.classfile.ClassFiles;
import crosscov.classfile.ClassNames;
import crosscov.protocol.Api;
import java.io.IOException;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;

/** The methods of an API that take plain values, and the shapes of their parameters. */
public record Signatures(Api target, List<String> libraries) {
  private static final Map<Class<?>, Integer> BITS =
      Map.of(
          Byte.class, 8, Short.class, 16, Integer.class, 32, Long.class, 64, BigInteger.class, 0);

  public List<Map<String, Object>> run() throws IOException {
    List<URL> places = new ArrayList<>();
    for (String place : libraries) {
      places.add(Path.of(place).toUri().toURL());
    }
    Stream<String> names =
        !target.adapter().isEmpty()
            ? ClassFiles.in(target.adapter()).names().stream()
            : target.type() != null
                ? Stream.of(target.folder() + target.type())
                : ClassFiles.in(target.classes()).names().stream()
                    .filter(name -> name.equals(target.folder() + ClassNames.last(name, '/')));
    List<Map<String, Object>> found = new ArrayList<>();
    try (var loader =
        new URLClassLoader(places.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
      for (String name : names.filter(name -> !name.contains("$")).toList()) {
        try {
          describe(Class.forName(name.replace('/', '.'), false, loader), found);
        } catch (ClassNotFoundException | LinkageError unusable) {
          continue;
        }
      }
    }
    return found;
  }

  private void describe(Class<?> type, List<Map<String, Object>> found) {
    String owner = target.type() != null ? "" : type.getSimpleName();
    boolean hasState =
        !Lookup.canMake(type)
            || Stream.of(type.getDeclaredFields())
                .anyMatch(field -> !Modifier.isStatic(field.getModifiers()));
    var members =
        Stream.<Executable>concat(
            Stream.of(type.getDeclaredMethods()), Stream.of(type.getDeclaredConstructors()));
    for (Executable member : members.sorted(Comparator.comparing(Executable::toString)).toList()) {
      var parameters =
          Stream.of(member.getGenericParameterTypes())
              .map(parameter -> shape(parameter, 0))
              .toList();
      boolean isNew = member instanceof Constructor;
      boolean isMain = member.getName().equals("main") && parameters.size() == 1;
      if (Modifier.isPrivate(member.getModifiers())
          || member.isSynthetic()
          || isMain
          || parameters.stream().anyMatch(Objects::isNull)
          || isNew && !hasState) {
        continue;
      }
      boolean isStatic = Modifier.isStatic(member.getModifiers());
      boolean needsObject = !isNew && !isStatic && hasState;
      String holder = isStatic ? type.getName() : "new " + type.getName() + "()";
      Map<String, Object> signature =
          new HashMap<>(Map.of("parameters", parameters, "is_new", isNew));
      signature.put(
          "name",
          isNew ? owner : (needsObject || owner.isEmpty() ? "" : owner + ".") + member.getName());
      signature.put(
          "written",
          isNew ? "new " + type.getName() : (needsObject ? "" : holder + ".") + member.getName());
      signature.put("owner", needsObject ? owner : null);
      signature.put(
          "is_public",
          Modifier.isPublic(
              member.getModifiers() & (target.type() == null ? type.getModifiers() : -1)));
      signature.put(
          "result",
          member instanceof Method method ? shape(method.getGenericReturnType(), 0) : null);
      found.add(signature);
    }
  }

  /** Null for a type of which no value can be made. */
  private static Map<String, Object> shape(Type type, int depth) {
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
    } else if (Set.of(Double.class, Float.class, BigDecimal.class, Number.class).contains(kind)) {
      name = "float";
    } else if (kind == Boolean.class || kind == Character.class) {
      name = kind == Boolean.class ? "bool" : "char";
    } else if (kind == Object.class) {
      name = "any";
    } else if (kind == Comparable.class) {
      name = "text";
    } else if (CharSequence.class.isAssignableFrom(kind) || kind == byte[].class) {
      name = kind == byte[].class ? "bytes" : "text";
    } else if (kind.isEnum()) {
      name = "enum";
      shape.put(
          "names",
          Stream.of(kind.getDeclaredFields())
              .filter(field -> field.isEnumConstant())
              .map(field -> field.getName())
              .toList());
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
      return null;
    }
    var inner = parts.stream().map(part -> depth > 4 ? null : shape(part, depth + 1)).toList();
    shape.putAll(Map.of("kind", name, "parts", inner));
    return inner.stream().anyMatch(Objects::isNull) ? null : shape;
  }
}
