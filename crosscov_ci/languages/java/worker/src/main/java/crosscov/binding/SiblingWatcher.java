package crosscov.binding;

import crosscov.classfile.ClassFiles;
import crosscov.classfile.ClassNames;
import crosscov.classfile.Stubs;
import crosscov.protocol.Facts;
import java.net.URLClassLoader;
import java.util.Iterator;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.InsnNode;
import org.objectweb.asm.tree.LdcInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.VarInsnNode;

/**
 * Notices when a test runs the donor's real code, which a jar or a shared project may hold.
 *
 * <p>Whatever route leads there, the class is loaded with a call to {@link #entered} at the start
 * of each method. What the target itself calls does not count.
 */
public final class SiblingWatcher {
  private static final StackWalker STACK =
      StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE);
  private static final Set<String> WATCHED = ConcurrentHashMap.newKeySet();
  private static final Set<String> MADE_BY_TARGET = ConcurrentHashMap.newKeySet();
  private static volatile Binding binding;

  private SiblingWatcher() {}

  public static void start(Binding current) {
    binding = current;
    WATCHED.clear();
    MADE_BY_TARGET.clear();
  }

  public static byte[] withWatch(byte[] bytes) {
    ClassNode node = ClassFiles.parse(bytes, 0);
    WATCHED.add(node.name);
    boolean isInherited = binding.isExtendedByTarget(node.name);
    for (MethodNode method : node.methods) {
      boolean isStatic = (method.access & Opcodes.ACC_STATIC) != 0;
      boolean isReachable =
          (method.access & Opcodes.ACC_PRIVATE) == 0 && !method.name.equals("<clinit>");
      if (isReachable && method.instructions.size() > 0 && !(isStatic && isInherited)) {
        var report = new InsnList();
        report.add(
            isStatic || method.name.equals("<init>")
                ? new InsnNode(Opcodes.ACONST_NULL)
                : new VarInsnNode(Opcodes.ALOAD, 0));
        report.add(new LdcInsnNode(node.name));
        report.add(new LdcInsnNode(method.name));
        report.add(
            new MethodInsnNode(
                Opcodes.INVOKESTATIC,
                Type.getInternalName(SiblingWatcher.class),
                "entered",
                "(Ljava/lang/Object;Ljava/lang/String;Ljava/lang/String;)V"));
        method.instructions.insert(report);
      }
    }
    return Stubs.bytes(node);
  }

  public static void entered(Object receiver, String className, String method) {
    boolean isTargets =
        receiver != null
            && (MADE_BY_TARGET.contains(className)
                || binding.isTargets(nameOf(receiver.getClass())));
    if (!isTargets && BindingLog.siblingCode() == null) {
      STACK.walk(frames -> follow(frames.skip(2).iterator(), className, method));
    }
  }

  /** Goes up the stack until it finds who wanted this call: the target, or the suite. */
  private static Void follow(
      Iterator<StackWalker.StackFrame> frames, String className, String method) {
    String through = null;
    boolean isFromSuite = false;
    while (frames.hasNext() && !isFromSuite) {
      var frame = frames.next();
      String caller = nameOf(frame.getDeclaringClass());
      isFromSuite = binding.original(caller) != null;
      if (binding.isTargets(caller) && method.equals("<init>")) {
        MADE_BY_TARGET.add(className);
      }
      if (binding.isTargets(caller)
          || WATCHED.contains(caller)
          || !isFromSuite && frame.getMethodName().equals("<clinit>")) {
        return null;
      }
      if (!isFromSuite && frame.getDeclaringClass().getClassLoader() instanceof URLClassLoader) {
        through = frame.getClassName();
      }
    }
    if (isFromSuite || through != null) {
      String simple = ClassNames.last(className, '/');
      String sibling = binding.donor.name() == null ? simple : binding.donor.name();
      BindingLog.ranSibling(
          new Facts.SiblingCode(
              sibling, method.equals("<init>") ? "new " + simple : simple + "." + method, through));
    }
    return null;
  }

  private static String nameOf(Class<?> type) {
    return type.getName().replace('.', '/');
  }
}
