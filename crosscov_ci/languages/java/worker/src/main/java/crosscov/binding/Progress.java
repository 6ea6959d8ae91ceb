package crosscov.binding;

import java.util.concurrent.atomic.AtomicInteger;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.MethodInsnNode;

/** Counts the statements that a test has finished, so that its failures can be put in order. */
public final class Progress {
  private static final AtomicInteger FINISHED = new AtomicInteger();

  private Progress() {}

  /** Counts only those that end in a call outside the JDK, as assertions and uses of the API do. */
  static void watch(InsnList code, AbstractInsnNode instruction) {
    if (!(instruction instanceof MethodInsnNode call)
        || call.owner.startsWith("java/")
        || call.name.equals("<init>")) {
      return;
    }
    int next = call.getNext().getOpcode();
    boolean isUsedUp =
        next == Opcodes.POP
            || next == Opcodes.POP2
            || next >= Opcodes.ISTORE && next <= Opcodes.ASTORE;
    if (isUsedUp || call.desc.endsWith(")V")) {
      String owner = Type.getInternalName(Progress.class);
      code.insert(
          isUsedUp && !call.desc.endsWith(")V") ? call.getNext() : call,
          new MethodInsnNode(Opcodes.INVOKESTATIC, owner, "finishStatement", "()V"));
    }
  }

  public static void finishStatement() {
    FINISHED.incrementAndGet();
  }

  public static int finished() {
    return FINISHED.get();
  }

  static void nextTest() {
    FINISHED.set(0);
  }
}
