package crosscov.build;

import java.util.Collection;
import java.util.List;
import java.util.regex.Pattern;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.FieldNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.LdcInsnNode;
import org.objectweb.asm.tree.LineNumberNode;
import org.objectweb.asm.tree.MethodInsnNode;

/**
 * For tests that only the project's own tool can compile, which copies the donor's constants into
 * them. Each line that names a constant first checks that the target's has the same value.
 */
final class InlinedConstants {
  private InlinedConstants() {}

  static byte[] withChecks(byte[] bytes, String source, Collection<ClassNode> api) {
    var node = new ClassNode();
    new ClassReader(bytes).accept(node, 0);
    List<String> lines = source.lines().toList();
    for (var method : node.methods) {
      for (AbstractInsnNode instruction : method.instructions.toArray()) {
        if (instruction instanceof LineNumberNode line && line.line <= lines.size()) {
          AbstractInsnNode first = line;
          while (first.getOpcode() < 0) {
            first = first.getNext();
          }
          InsnList checks = checks(lines.get(line.line - 1), source, api);
          if (first.getOpcode() == Opcodes.NEW) { // Stack frames refer to it by its place.
            method.instructions.insert(first, checks);
          } else {
            method.instructions.insertBefore(first, checks);
          }
        }
      }
    }
    var writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
    node.accept(writer);
    return writer.toByteArray();
  }

  private static InsnList checks(String line, String source, Collection<ClassNode> api) {
    var code = new InsnList();
    for (ClassNode owner : api) {
      String simple = owner.name.replaceFirst(".*[/$]", "");
      for (FieldNode field : owner.fields) {
        boolean isConstant =
            field.value != null
                && (field.access & Opcodes.ACC_STATIC) != 0
                && (field.access & Opcodes.ACC_PUBLIC) != 0;
        if (isConstant
            && line.contains(field.name)
            && names(line, field.name)
            && names(source, simple)) {
          code.add(new FieldInsnNode(Opcodes.GETSTATIC, owner.name, field.name, field.desc));
          code.add(asText(field));
          code.add(new LdcInsnNode(field.value));
          code.add(asText(field));
          code.add(new LdcInsnNode(simple + "." + field.name));
          code.add(
              new MethodInsnNode(
                  Opcodes.INVOKESTATIC,
                  "crosscov/binding/BindingLog",
                  "checkConstant",
                  "(Ljava/lang/String;Ljava/lang/String;Ljava/lang/String;)V"));
        }
      }
    }
    return code;
  }

  private static MethodInsnNode asText(FieldNode field) {
    int sort = Type.getType(field.desc).getSort();
    String taken = sort == Type.OBJECT ? "Ljava/lang/Object;" : sort <= Type.INT ? "I" : field.desc;
    return new MethodInsnNode(
        Opcodes.INVOKESTATIC, "java/lang/String", "valueOf", "(" + taken + ")Ljava/lang/String;");
  }

  private static boolean names(String text, String word) {
    return Pattern.compile("\\b" + Pattern.quote(word) + "\\b").matcher(text).find();
  }
}
