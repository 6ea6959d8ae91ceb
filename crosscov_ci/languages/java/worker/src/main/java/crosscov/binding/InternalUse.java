package crosscov.binding;

import crosscov.classfile.ClassNames;
import crosscov.protocol.Unbound;
import java.io.File;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.InsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.VarInsnNode;

/** Notices when a cross test reads an implementation's source, or sets a field by reflection. */
public final class InternalUse {
  private static final Set<String> PATH_TYPES = Set.of("Ljava/nio/file/Path;", "Ljava/io/File;");
  private static final Set<String> OPEN_BY_NAME =
      Set.of("java/io/FileReader", "java/io/FileInputStream", "java/io/RandomAccessFile");
  private static volatile Binding binding;

  private InternalUse() {}

  public static void start(Binding current) {
    binding = current;
  }

  /** Before a call that takes a file, or sets a field, shows that file or field to {@link #see}. */
  static void watch(MethodNode method, MethodInsnNode call) {
    List<Type> operands = new ArrayList<>(List.of(Type.getArgumentTypes(call.desc)));
    boolean setsField =
        call.owner.equals("java/lang/reflect/Field") && call.name.matches("set(?!Accessible).*");
    if (setsField) {
      operands.add(0, Type.getObjectType(call.owner));
    }
    boolean opensByName = OPEN_BY_NAME.contains(call.owner) && call.name.equals("<init>");
    if (operands.isEmpty()
        || !(setsField || opensByName || PATH_TYPES.contains(operands.get(0).getDescriptor()))) {
      return;
    }
    // The first operand is the deepest on the stack, so the others wait in new local variables.
    var code = new InsnList();
    code.add(new InsnNode(Opcodes.DUP));
    code.add(
        new MethodInsnNode(
            Opcodes.INVOKESTATIC,
            Type.getInternalName(InternalUse.class),
            "see",
            "(Ljava/lang/Object;)V"));
    int slot = method.maxLocals;
    for (Type operand : operands.subList(1, operands.size())) {
      code.insert(new VarInsnNode(operand.getOpcode(Opcodes.ISTORE), slot));
      code.add(new VarInsnNode(operand.getOpcode(Opcodes.ILOAD), slot));
      slot += operand.getSize();
    }
    method.instructions.insertBefore(call, code);
  }

  public static void see(Object operand) {
    if (operand instanceof Field field) {
      if (!Modifier.isPublic(field.getModifiers())
          && binding.isTargets(field.getDeclaringClass().getName().replace('.', '/'))) {
        BindingLog.mention(Unbound.of(Unbound.Need.PATCH, field.getName()));
      }
    } else if (operand instanceof Path || operand instanceof File || operand instanceof String) {
      String name = ClassNames.last(operand.toString(), '/');
      if (name.endsWith(".java") && binding.isSourceFile(name)) {
        BindingLog.note(Unbound.of(Unbound.Need.SOURCE_FILE, name));
      }
    }
  }
}
