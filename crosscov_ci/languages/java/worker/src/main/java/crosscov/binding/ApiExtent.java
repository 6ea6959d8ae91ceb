package crosscov.binding;

import crosscov.classfile.ClassFiles;
import crosscov.classfile.ClassNames;
import crosscov.classfile.Hierarchy;
import crosscov.protocol.Api;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * Sorts an implementation's classes into its API, the code behind that, and the rest.
 *
 * <p>The rest are helpers, such as a utility that only tests use. They may run in a cross cell.
 */
public final class ApiExtent {
  private static final Pattern CLASS_NAME = Pattern.compile("L([^;<]+)[;<]");
  private static final Set<String> INTERNAL = Set.of("internal", "internals", "impl");
  private static final int MOST_KEPT = 16;
  private static final Map<Api, ApiExtent> KNOWN = new HashMap<>();

  private final Api api;
  private final ClassFiles classes;
  private final Hierarchy hierarchy;
  private final Set<String> exposed = new HashSet<>();
  private final Set<String> usedMembers = new HashSet<>();
  private final Set<String> instantiated = new HashSet<>();
  private final Map<String, ClassNode> code = new HashMap<>();
  private boolean hasFollowedCalls;

  private ApiExtent(Api api) {
    this.api = api;
    classes = ClassFiles.in(api.classes());
    hierarchy = new Hierarchy(classes::outline, ClassLoader.getPlatformClassLoader());
    classes.names().stream()
        .filter(name -> isDeclaredApi(name) || isInPublicSubpackage(name))
        .filter(
            name ->
                api.type() != null
                    || !classes.has(ClassNames.outer(name))
                    || isVisible(classes.outline(ClassNames.outer(name)).access))
        .forEach(this::expose);
  }

  public static synchronized ApiExtent of(Api api) {
    if (KNOWN.size() > MOST_KEPT) {
      KNOWN.clear();
    }
    return KNOWN.computeIfAbsent(api, ApiExtent::new);
  }

  /** Whether the manifest's {@code api} names it, or its package. */
  boolean isDeclaredApi(String name) {
    return api.type() == null
        ? ClassNames.packageOf(name).equals(api.folder())
        : ClassNames.outer(name).equals(api.folder() + api.type());
  }

  /** One is public unless its name, or a module's list of exports, says otherwise. */
  private boolean isInPublicSubpackage(String name) {
    String folder = ClassNames.packageOf(name);
    if (api.type() != null || api.folder().isEmpty() || !folder.startsWith(api.folder())) {
      return false;
    }
    Set<String> exported = classes.exportedFolders();
    return exported != null
        ? exported.contains(folder)
        : Stream.of(folder.substring(api.folder().length()).split("/"))
            .noneMatch(part -> INTERNAL.contains(part) || part.startsWith("_"));
  }

  /** Whether it is public, and the API declares, takes, returns or throws it. */
  boolean isPublic(String name) {
    if (!classes.has(name) || !isVisible(classes.outline(name).access)) {
      return false;
    }
    boolean isException =
        hierarchy.ancestry(name).stream().anyMatch(node -> node.name.equals("java/lang/Throwable"));
    return exposed.contains(name) || isException && (api.type() != null || isInstantiated(name));
  }

  /** Whether one of its classes extends, takes, returns or holds a class from elsewhere. */
  boolean refersTo(String other) {
    return classes.names().stream()
        .map(classes::outline)
        .anyMatch(
            node ->
                other.equals(node.superName)
                    || node.interfaces.contains(other)
                    || Stream.concat(
                            node.methods.stream().map(method -> method.desc + method.signature),
                            node.fields.stream().map(field -> field.desc + field.signature))
                        .anyMatch(
                            types ->
                                types.contains("L" + other + ";")
                                    || types.contains("L" + other + "<")));
  }

  /** Whether a test may have the class itself, because no object of the API's is ever one. */
  public boolean mayBeHelper(String name) {
    return classes.has(name)
        && !isPublic(name)
        && !isInstantiated(name)
        && !(api.type() != null && isDeclaredApi(name));
  }

  /** Whether a call of the API can lead to this method or field. */
  synchronized boolean isBehindApi(String owner, String name, String descriptor) {
    followCalls();
    return usedMembers.contains(owner + "." + name + descriptor);
  }

  private synchronized boolean isInstantiated(String name) {
    followCalls();
    return instantiated.contains(name);
  }

  private void expose(String name) {
    ClassNode node = classes.outline(name);
    boolean isUsable =
        node != null && (isVisible(node.access) || name.equals(api.folder() + api.type()));
    if (!isUsable || !exposed.add(name)) {
      return;
    }
    hierarchy.ancestry(name).forEach(above -> expose(above.name));
    var types = new StringBuilder("" + node.signature);
    node.fields.stream()
        .filter(field -> isVisible(field.access))
        .forEach(field -> types.append(field.desc + field.signature));
    for (MethodNode method : node.methods) {
      if (isVisible(method.access)) {
        types.append(method.desc + method.signature);
        method.exceptions.forEach(this::expose);
      }
    }
    CLASS_NAME.matcher(types).results().forEach(found -> expose(found.group(1)));
  }

  /** Put off until a test uses a class that the target lacks, because it reads all of the code. */
  private void followCalls() {
    if (hasFollowedCalls) {
      return;
    }
    hasFollowedCalls = true;
    Deque<MethodNode> waiting = new ArrayDeque<>();
    var start =
        exposed.isEmpty() ? classes.names().stream().filter(this::isDeclaredApi) : exposed.stream();
    start.forEach(
        name -> {
          instantiate(name, waiting);
          code(name).methods.forEach(method -> use(name, method.name, method.desc, waiting));
        });
    while (!waiting.isEmpty()) {
      for (AbstractInsnNode step : waiting.pop().instructions) {
        if (step instanceof MethodInsnNode call) {
          use(call.owner, call.name, call.desc, waiting);
        } else if (step instanceof FieldInsnNode field) {
          use(field.owner, field.name, field.desc, waiting);
        } else if (step instanceof InvokeDynamicInsnNode lambda) {
          Stream.of(lambda.bsmArgs)
              .filter(Handle.class::isInstance)
              .map(Handle.class::cast)
              .forEach(body -> use(body.getOwner(), body.getName(), body.getDesc(), waiting));
        }
      }
    }
  }

  private void use(String owner, String name, String descriptor, Deque<MethodNode> waiting) {
    var member = classes.has(owner) ? hierarchy.member(owner, name, descriptor) : null;
    String declaring = member == null ? "" : member.owner().name;
    if (!classes.has(declaring) || !usedMembers.add(declaring + "." + name + descriptor)) {
      return;
    }
    code(declaring).methods.stream()
        .filter(method -> method.name.equals(name) && method.desc.equals(descriptor))
        .forEach(waiting::add);
    use(declaring, "<clinit>", "()V", waiting);
    if (name.equals("<init>")) {
      instantiate(declaring, waiting);
    }
  }

  /** Any method of an object may be called, through an interface or by a library. */
  private void instantiate(String name, Deque<MethodNode> waiting) {
    for (ClassNode node : hierarchy.ancestry(name)) {
      if (classes.has(node.name) && instantiated.add(node.name)) {
        node.methods.stream()
            .filter(
                method ->
                    (method.access & Opcodes.ACC_STATIC) == 0 && !method.name.equals("<init>"))
            .forEach(method -> use(node.name, method.name, method.desc, waiting));
      }
    }
  }

  private ClassNode code(String name) {
    return code.computeIfAbsent(
        name, key -> ClassFiles.parse(classes.bytes(key), ClassReader.SKIP_DEBUG));
  }

  private static boolean isVisible(int access) {
    return (access & (Opcodes.ACC_PUBLIC | Opcodes.ACC_PROTECTED)) != 0;
  }
}
