package crosscov.calls;

import crosscov.classfile.ClassFiles;
import crosscov.classfile.ClassNames;
import crosscov.protocol.Api;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/** The methods of an API that take plain values, and the shapes of their parameters. */
public record Signatures(Api target, List<String> libraries) {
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
              .map(parameter -> Shapes.of(parameter, 0))
              .toList();
      boolean isNew = member instanceof Constructor;
      parameters.stream()
          .filter(parameter -> parameter != null && parameter.get("kind").equals("map"))
          .forEach(parameter -> parameter.put("by_use", MapKeys.readBy(type)));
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
          member instanceof Method method ? Shapes.of(method.getGenericReturnType(), 0) : null);
      found.add(signature);
    }
    if (hasState) {
      Stream.of(type.getFields())
          .filter(field -> !Lookup.isStatic(field))
          .forEach(field -> found.add(describe(field, owner)));
    }
  }

  private static Map<String, Object> describe(Field field, String owner) {
    Map<String, Object> signature = new HashMap<>(Map.of("owner", owner, "is_field", true));
    signature.put("name", field.getName());
    signature.put("written", field.getName());
    signature.put("parameters", List.of());
    signature.put("result", Shapes.of(field.getGenericType(), 0));
    return signature;
  }
}
