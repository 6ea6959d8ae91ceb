package crosscov.binding;

import crosscov.classfile.Hierarchy.Member;
import crosscov.protocol.Unbound;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.MethodNode;

/** The methods and lambdas of a suite that override or implement one of the donor's methods. */
final class Overrides {
  private Overrides() {}

  /** The name on the target of a method that {@code owner} declares. */
  static String nameOf(Binding binding, String owner, String name, String descriptor) {
    String above = overridden(binding, owner, name, descriptor);
    return above == null ? name : binding.memberName(above, name);
  }

  static void rename(Binding binding, InvokeDynamicInsnNode lambda) {
    if (lambda.bsm.getOwner().equals("java/lang/invoke/LambdaMetafactory")) {
      String type = Type.getReturnType(lambda.desc).getInternalName();
      lambda.name = nameOf(binding, type, lambda.name, lambda.bsmArgs[0].toString());
    }
  }

  /**
   * A test may subclass the API to replace a method, such as a clock. A target without that method
   * never calls the replacement, which explains a failure of any test that makes the subclass.
   */
  static void suspectIfMissing(Binding binding, ClassNode node, MethodNode method) {
    String above = overridden(binding, node.name, method.name, method.desc);
    if (above == null
        || binding.before.member(above, method.name, method.desc).is(Opcodes.ACC_ABSTRACT)) {
      return;
    }
    String name = binding.memberName(above, method.name);
    if (binding.after.member(binding.map(above), name, binding.mapMethodDesc(method.desc))
        == null) {
      var missing = binding.missingMember(above, method.name, method.desc);
      var unbound = missing.isPublic() ? missing : Unbound.of(Unbound.Need.PATCH, method.name);
      node.methods.stream()
          .filter(other -> other.name.equals("<init>"))
          .forEach(other -> other.instructions.insert(Rewriter.report("suspect", unbound)));
    }
  }

  /** The nearest of the donor's classes from which {@code owner} has the method, or null. */
  private static String overridden(Binding binding, String owner, String name, String descriptor) {
    boolean isMethod = descriptor.startsWith("(") && !name.startsWith("<");
    if (!isMethod || !binding.suite.has(owner) && !binding.isDonors(owner)) {
      return null;
    }
    for (ClassNode above : binding.before.ancestry(owner)) {
      if (binding.isDonors(above.name) && !binding.isMissing(above.name)) {
        Member member = binding.before.member(above.name, name, descriptor);
        if (member != null && !member.is(Opcodes.ACC_PRIVATE | Opcodes.ACC_STATIC)) {
          return above.name;
        }
      }
    }
    return null;
  }
}
