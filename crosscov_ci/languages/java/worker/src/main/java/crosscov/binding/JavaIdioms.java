package crosscov.binding;

import crosscov.protocol.Unbound;
import java.util.regex.Pattern;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.LdcInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.TypeInsnNode;

/** Changes to a test whose target is in another language, and so cannot see into this JVM. */
final class JavaIdioms {
  private static final Pattern READS_FIELDS =
      Pattern.compile(
          "usingRecursive\\w+|\\w*(FieldByField|Comparing\\w+Fields|Ignoring\\w+Fields)\\w*|reflectionEquals|refEq|hasNoNullFields\\w*");

  private JavaIdioms() {}

  static void watch(InsnList code, AbstractInsnNode instruction) {
    if (instruction instanceof TypeInsnNode cast && cast.getOpcode() == Opcodes.CHECKCAST) {
      // A generic method does not say what its caller will take the result for.
      code.insertBefore(cast, new LdcInsnNode(Type.getObjectType(cast.desc)));
      code.insertBefore(
          cast,
          new MethodInsnNode(
              Opcodes.INVOKESTATIC,
              "crosscov/bridge/Forwarding",
              "cast",
              "(Ljava/lang/Object;Ljava/lang/Class;)Ljava/lang/Object;"));
    } else if (instruction instanceof MethodInsnNode call
        && READS_FIELDS.matcher(call.name).matches()) {
      var unbound = Unbound.notPortable("it compares objects' fields by reflection");
      code.insertBefore(call, Rewriter.report("disqualify", unbound));
    }
  }
}
