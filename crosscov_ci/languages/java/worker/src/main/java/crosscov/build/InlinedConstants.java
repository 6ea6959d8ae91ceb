package crosscov.build;

import java.util.Collection;
import java.util.List;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.FieldNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.LdcInsnNode;
import org.objectweb.asm.tree.LineNumberNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * For tests into which a compiler has copied the donor's constants. Each method that uses one first
 * checks that the target's has the same value.
 */
final class InlinedConstants {
  private static final Pattern GIVES_ANOTHER_NAME =
      Pattern.compile(
          "\\b(?:const\\s+val|(?:static\\s+final|final\\s+static)\\s+\\S+)\\s+(\\w+)"
              + "|^\\s*import\\b.*\\bas\\s+(\\w+)");

  private InlinedConstants() {}

  /** {@code lines} are those of {@code source}, or blank where nothing was copied. */
  static byte[] withChecks(
      byte[] bytes, String source, List<String> lines, Collection<ClassNode> api) {
    var node = new ClassNode();
    new ClassReader(bytes).accept(node, 0);
    // A method's lines start where the one before it ends, and so include its annotations.
    List<String> all = source.lines().toList();
    var ends = new TreeSet<Integer>(List.of(0));
    node.methods.forEach(method -> ends.add(lineNumbers(method).max().orElse(0)));
    IntStream.range(0, lines.size()) // Or where an earlier class of the same file ends.
        .filter(at -> all.get(at).startsWith("}"))
        .forEach(at -> ends.add(at + 1));
    for (var method : node.methods) {
      int first = lineNumbers(method).min().orElse(0);
      int last = Math.min(lineNumbers(method).max().orElse(0), lines.size());
      if (0 < first && first <= last && !method.name.equals("<clinit>")) {
        String own =
            lines.subList(ends.lower(first), last).stream()
                .filter(line -> !line.strip().startsWith("import "))
                .collect(Collectors.joining("\n"));
        method.instructions.insert(checks(withTheirDefinitions(own, lines), source, api));
      }
    }
    var writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
    node.accept(writer);
    return writer.toByteArray();
  }

  /** Adds the lines that define the test's own names for constants. */
  private static String withTheirDefinitions(String text, List<String> lines) {
    for (String line : lines) {
      var found = GIVES_ANOTHER_NAME.matcher(line);
      if (found.find()
          && !text.contains(line)
          && text.contains(found.group(found.group(1) == null ? 2 : 1))) {
        return withTheirDefinitions(text + "\n" + line, lines);
      }
    }
    return text;
  }

  private static IntStream lineNumbers(MethodNode method) {
    return Stream.of(method.instructions.toArray())
        .filter(LineNumberNode.class::isInstance)
        .mapToInt(step -> ((LineNumberNode) step).line);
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
