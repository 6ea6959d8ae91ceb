package crosscov.measure;

import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.ConstantDynamic;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InsnNode;
import org.objectweb.asm.tree.LdcInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;

/** JaCoCo keeps a class's probes in a dynamic constant, which an older agent cannot read. */
public final class PlainProbes {
  private static final boolean HAS_AGENT = Boolean.getBoolean("crosscov.agent");

  private PlainProbes() {}

  /** If the JVM has an agent, each method calls for the probes instead. */
  public static byte[] forAgents(byte[] bytes) {
    if (bytes == null || !HAS_AGENT) {
      return bytes;
    }
    var node = new ClassNode();
    new ClassReader(bytes).accept(node, 0);
    for (var method : node.methods) {
      for (var step : method.instructions.toArray()) {
        if (step instanceof LdcInsnNode load
            && load.cst instanceof ConstantDynamic constant
            && constant.getName().equals("$jacocoData")) {
          var maker = constant.getBootstrapMethod();
          for (int argument = 0; argument < 3; argument++) {
            method.instructions.insertBefore(step, new InsnNode(Opcodes.ACONST_NULL));
          }
          method.instructions.set(
              step,
              new MethodInsnNode(
                  Opcodes.INVOKESTATIC,
                  maker.getOwner(),
                  maker.getName(),
                  maker.getDesc(),
                  maker.isInterface()));
        }
      }
    }
    var writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
    node.accept(writer);
    return writer.toByteArray();
  }
}
