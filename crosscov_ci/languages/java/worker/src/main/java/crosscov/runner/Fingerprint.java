package crosscov.runner;

import crosscov.classfile.ClassFiles;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.UUID;
import java.util.WeakHashMap;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.Handle;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.IntInsnNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.LdcInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;

/** A digest of what a test does, without its name and its place. */
final class Fingerprint {
  private static final Map<byte[], ClassNode> PARSED = new WeakHashMap<>();

  private Fingerprint() {}

  static String of(byte[] classFile, String method, String parameters) {
    ClassNode node =
        PARSED.computeIfAbsent(classFile, bytes -> ClassFiles.parse(bytes, ClassReader.SKIP_DEBUG));
    var text = new StringBuilder();
    describe(node, method, text);
    byte[] bytes = (text + parameters).getBytes(StandardCharsets.UTF_8);
    return text.isEmpty() ? null : UUID.nameUUIDFromBytes(bytes).toString().substring(24);
  }

  private static void describe(ClassNode node, String name, StringBuilder text) {
    for (MethodNode method : node.methods) {
      for (AbstractInsnNode step :
          method.name.equals(name) ? method.instructions : new InsnList()) {
        text.append(' ').append(step.getOpcode());
        if (step instanceof LdcInsnNode constant) {
          text.append(constant.cst);
        } else if (step instanceof IntInsnNode number) {
          text.append(':').append(number.operand);
        } else if (step instanceof MethodInsnNode call) {
          text.append(call.name);
        } else if (step instanceof FieldInsnNode field) {
          text.append(field.name);
        } else if (step instanceof InvokeDynamicInsnNode lambda
            && lambda.bsmArgs.length > 1
            && lambda.bsmArgs[1] instanceof Handle body
            && body.getName().startsWith("lambda$")) {
          describe(node, body.getName(), text);
        }
      }
    }
  }
}
