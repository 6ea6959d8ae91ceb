package crosscov.calls;

import crosscov.classfile.ClassFiles;
import crosscov.classfile.ClassNames;
import crosscov.protocol.Api;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds what a case, or a test in another language, means by a name. Each name is given twice: the
 * group's, which an adapter uses, and the target's own.
 */
public final class Lookup {
  private final Api api;
  private final ClassLoader loader;
  private final ClassFiles adapter;
  private final ClassFiles own;

  public Lookup(Api api, ClassLoader loader) {
    this.api = api;
    this.loader = loader;
    adapter = ClassFiles.in(api.adapter());
    own = ClassFiles.in(api.classes());
  }

  /** Null if the API is a package. */
  public Class<?> apiClass() {
    for (String name : adapter.names()) {
      if ((ClassNames.last(name, '/') + ".java").equals(adapter.outline(name).sourceFile)) {
        return load(name);
      }
    }
    return api.type() == null ? null : load(api.folder() + api.type());
  }

  /** {@code Node.Type} may also be {@code NodeType}, or {@code Type}. Null if there is none. */
  public Class<?> findClass(String shared, String ownName) {
    Class<?> adapted = among(adapter, shared);
    if (adapted != null || ownName.isEmpty()) {
      return adapted;
    }
    String exact = api.ownClass(ownName);
    return api.owns(exact) ? load(exact) : among(own, ownName);
  }

  /**
   * The methods or the field for a function or constant, such as {@code gcd} or {@code Maths.gcd}.
   *
   * @param isAnywhere whether any class may have it, if there is none of the name's first part
   */
  public List<Member> find(String shared, String ownName, boolean isAnywhere) {
    Class<?> adapted = among(adapter, ownerOf(shared));
    List<Member> found = inAny(adapted == null ? loadAll(adapter, "") : Stream.of(adapted), shared);
    Class<?> named = findClass("", ownerOf(ownName));
    if (found.isEmpty()) {
      found = inAny(Stream.ofNullable(named), ownName);
    }
    if (found.isEmpty() && api.type() != null) {
      found = inAny(Stream.ofNullable(load(api.folder() + api.type())), ownName);
    }
    // Another language's module may be named like a class that has nothing to do with it.
    boolean isOfOneClass = named != null && !ownerOf(ownName).matches("[a-z_.]+");
    boolean looksFurther = !isOfOneClass && (api.type() == null || ownName.contains("."));
    return found.isEmpty() && isAnywhere && looksFurther
        ? inAny(loadAll(own, api.folder()), ownName)
        : found;
  }

  /** The class to make for an instance method that {@link #find} gave. It may only inherit it. */
  public Class<?> classToMake(Member method, String shared, String ownName) {
    Class<?> declaring = method.getDeclaringClass();
    Stream<Class<?>> likeliest =
        Stream.of(findClass(ownerOf(shared), ownerOf(ownName)), apiClass(), declaring);
    return Stream.concat(likeliest, loadAll(own, api.folder()))
        .filter(type -> type != null && declaring.isAssignableFrom(type) && canMake(type))
        .findFirst()
        .orElse(declaring);
  }

  /** The methods of one name, or else the field, that a class offers for {@code name}. */
  public static List<Member> members(Class<?> type, String name, Predicate<Member> isWanted) {
    List<Member> all =
        allMembers(type)
            .filter(isWanted)
            .sorted(
                Comparator.comparing((Member member) -> !member.getName().equals(name))
                    .thenComparing(Object::toString))
            .toList();
    var key =
        Names.findMember(name, all.stream().map(Member::getName).toList()).map(Names::canonical);
    List<Member> found =
        all.stream()
            .filter(item -> key.equals(Optional.of(Names.canonical(item.getName()))))
            .toList();
    boolean isMethod = found.stream().anyMatch(Method.class::isInstance);
    boolean isConstant = isMethod && name.matches("[A-Z\\d_]+") && found.get(0) instanceof Field;
    return found.stream()
        .filter(item -> item instanceof Method == (isMethod && !isConstant))
        .toList();
  }

  /** Its methods and fields, with those that it inherits. */
  public static Stream<Member> allMembers(Class<?> type) {
    List<Member> members = new ArrayList<>(List.of(type.getMethods()));
    members.addAll(List.of(type.getFields()));
    for (Class<?> level = type; level != null && !isOfJdk(level); level = level.getSuperclass()) {
      members.addAll(List.of(level.getDeclaredMethods()));
      members.addAll(List.of(level.getDeclaredFields()));
    }
    return members.stream().distinct().filter(member -> !member.isSynthetic());
  }

  public static List<Member> constructors(Class<?> type) {
    return Stream.<Member>of(type.getDeclaredConstructors())
        .filter(member -> !member.isSynthetic() && !Modifier.isAbstract(type.getModifiers()))
        .filter(
            member ->
                isVisible(member) || Modifier.isPrivate(type.getModifiers())) // As by default.
        .sorted(Comparator.comparing(Object::toString))
        .toList();
  }

  public static boolean canMake(Class<?> type) {
    return !Modifier.isAbstract(type.getModifiers())
        && Stream.of(type.getDeclaredConstructors())
            .anyMatch(constructor -> constructor.getParameterCount() == 0);
  }

  public static boolean isVisible(Member member) {
    return !Modifier.isPrivate(member.getModifiers()) && !member.isSynthetic();
  }

  public static boolean isStatic(Member member) {
    return Modifier.isStatic(member.getModifiers());
  }

  public static boolean isOfJdk(Class<?> type) {
    return type.getModule().isNamed();
  }

  public static boolean overrides(Object receiver, String name, Class<?>... parameters) {
    try {
      return receiver.getClass().getMethod(name, parameters).getDeclaringClass() != Object.class;
    } catch (NoSuchMethodException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Such as {@code Cart.add(String, int)}, or several joined by "or". */
  public static String written(List<? extends Member> overloads) {
    return overloads.stream()
        .map(Lookup::written)
        .distinct()
        .limit(3)
        .collect(Collectors.joining("` or `"));
  }

  private static String written(Member member) {
    String owner = member.getDeclaringClass().getSimpleName();
    String name = member instanceof Constructor ? "new " + owner : owner + "." + member.getName();
    if (!(member instanceof Executable executable)) {
      return name;
    }
    String text =
        Stream.of(executable.getParameterTypes())
            .map(Class::getSimpleName)
            .collect(Collectors.joining(", ", name + "(", ")"));
    return executable.isVarArgs() ? text.replaceFirst("\\[]\\)$", "...)") : text;
  }

  /** Static members come before those that need an object, and public classes before others. */
  private static List<Member> inAny(Stream<Class<?>> types, String dotted) {
    String name = ClassNames.last(dotted, '.');
    Map<Integer, List<Member>> byRank = new TreeMap<>();
    for (Class<?> type : types.toList()) {
      try {
        Predicate<Member> isUsable =
            member ->
                isVisible(member)
                    && member.getDeclaringClass() != Object.class
                    && (isStatic(member) || canMake(type));
        List<Member> found = members(type, name, isUsable);
        int rank = found.stream().anyMatch(Lookup::isStatic) ? 0 : 2;
        rank += Modifier.isPublic(type.getModifiers()) ? 0 : 1;
        if (!found.isEmpty()) {
          byRank.computeIfAbsent(rank, key -> new ArrayList<>()).addAll(found);
        }
      } catch (LinkageError unusable) {
        continue;
      }
    }
    return byRank.values().stream().findFirst().orElse(List.of());
  }

  private Class<?> among(ClassFiles classes, String dotted) {
    String name = ClassNames.bestMatch(dotted, classes, api.folder());
    return name == null ? null : load(name);
  }

  private Stream<Class<?>> loadAll(ClassFiles classes, String folder) {
    return classes.names().stream()
        .filter(name -> name.startsWith(folder))
        .<Class<?>>map(this::load)
        .filter(Objects::nonNull);
  }

  private Class<?> load(String name) {
    try {
      return Class.forName(name.replace('/', '.'), false, loader);
    } catch (ClassNotFoundException | LinkageError unusable) {
      return null;
    }
  }

  private static String ownerOf(String dotted) {
    return dotted.substring(0, Math.max(0, dotted.lastIndexOf('.')));
  }

  /** The class, its superclasses, and then its interfaces. */
  public static List<Class<?>> ancestry(Class<?> type) {
    List<Class<?>> found =
        new ArrayList<>(
            Stream.<Class<?>>iterate(type, Objects::nonNull, Class::getSuperclass).toList());
    for (int i = 0; i < found.size(); i++) {
      Stream.of(found.get(i).getInterfaces())
          .filter(item -> !found.contains(item))
          .forEach(found::add);
    }
    return found;
  }
}
