package crosscov.binding;

import java.util.Arrays;
import java.util.concurrent.atomic.AtomicInteger;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.InsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;

/** How far a test has come, so that its failures can be put in order and told apart. */
public final class Progress {
  private static final AtomicInteger FINISHED = new AtomicInteger();

  private static volatile Object[] compared;
  private static volatile Throwable unwinding;

  private Progress() {}

  /** An exception that a {@code finally} block throws replaces the one that led there. */
  static void watchFinallyBlocks(MethodNode method) {
    method.tryCatchBlocks.stream()
        .filter(block -> block.type == null)
        .map(block -> block.handler)
        .distinct()
        .forEach(
            handler -> {
              AbstractInsnNode first = handler;
              while (first.getOpcode() < 0) {
                first = first.getNext();
              }
              method.instructions.insertBefore(first, new InsnNode(Opcodes.DUP));
              method.instructions.insertBefore(first, call("unwind", "(Ljava/lang/Throwable;)V"));
            });
  }

  private static MethodInsnNode call(String name, String descriptor) {
    return new MethodInsnNode(
        Opcodes.INVOKESTATIC, Type.getInternalName(Progress.class), name, descriptor);
  }

  public static void unwind(Throwable thrown) {
    unwinding = thrown;
  }

  /** The exception with which the test entered the {@code finally} block that it is in, or null. */
  static Throwable unwinding() {
    return unwinding;
  }

  public static void compare(Object first, Object second) {
    compared = new Object[] {first, second};
  }

  /** The sequences of the assertion that failed, whose message has only their first difference. */
  public static String compared() {
    return compared == null ? null : Arrays.deepToString(compared);
  }

  /** Counts only those that end in a call outside the JDK, as assertions and uses of the API do. */
  static void watch(InsnList code, AbstractInsnNode instruction) {
    if (instruction.getOpcode() == Opcodes.ATHROW) {
      code.insertBefore(instruction, new InsnNode(Opcodes.ACONST_NULL));
      code.insertBefore(instruction, call("unwind", "(Ljava/lang/Throwable;)V"));
    }
    if (!(instruction instanceof MethodInsnNode call)
        || call.owner.startsWith("java/")
        || call.name.equals("<init>")) {
      return;
    }
    if (call.name.matches("assert(Array|Iterable)Equals")
        && Arrays.stream(Type.getArgumentTypes(call.desc))
            .allMatch(t -> t.getSort() >= Type.ARRAY)) {
      code.insertBefore(call, new InsnNode(Opcodes.DUP2));
      code.insertBefore(call, call("compare", "(Ljava/lang/Object;Ljava/lang/Object;)V"));
    }
    int next = call.getNext().getOpcode();
    boolean isUsedUp =
        next == Opcodes.POP
            || next == Opcodes.POP2
            || next >= Opcodes.ISTORE && next <= Opcodes.ASTORE;
    if (isUsedUp || call.desc.endsWith(")V")) {
      code.insert(
          isUsedUp && !call.desc.endsWith(")V") ? call.getNext() : call,
          call("finishStatement", "()V"));
    }
  }

  public static void finishStatement() {
    FINISHED.incrementAndGet();
    compared = null;
  }

  public static int finished() {
    return FINISHED.get();
  }

  static void nextTest() {
    FINISHED.set(0);
    compared = null;
    unwinding = null;
  }
}
