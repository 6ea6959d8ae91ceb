package crosscov.calls;

import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.JumpInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;

/** Ends a call that takes too long without ending the JVM, for generated inputs often loop. */
public final class CallTimeout {
  private static final Error OVER = new Error("out of time", null, false, false) {};

  private static long deadline = Long.MAX_VALUE;
  private static int ticks;
  private static boolean isOver;

  private CallTimeout() {}

  /** Adds a check at each method's start and each loop's end. */
  public static byte[] addChecks(byte[] bytes) {
    var node = new ClassNode();
    new ClassReader(bytes).accept(node, 0);
    for (var method : node.methods) {
      var code = method.instructions;
      if (code.size() == 0 || method.name.equals("<clinit>") || method.name.startsWith("$")) {
        continue;
      }
      for (var step : code.toArray()) {
        if (step instanceof JumpInsnNode jump && code.indexOf(jump.label) < code.indexOf(jump)) {
          code.insertBefore(jump, check());
        }
      }
      code.insert(check());
    }
    var writer = new ClassWriter(0);
    node.accept(writer);
    return writer.toByteArray();
  }

  public static void start(double seconds) {
    deadline = System.nanoTime() + (long) (seconds * 1e9);
    isOver = false;
  }

  public static boolean isOver() {
    return isOver;
  }

  public static void tick() {
    if (isOver || (++ticks & 31) == 0 && System.nanoTime() > deadline) {
      isOver = true;
      throw OVER;
    }
  }

  private static MethodInsnNode check() {
    return new MethodInsnNode(
        Opcodes.INVOKESTATIC, Type.getInternalName(CallTimeout.class), "tick", "()V");
  }
}
