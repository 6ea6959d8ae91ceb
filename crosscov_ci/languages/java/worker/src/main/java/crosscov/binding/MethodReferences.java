package crosscov.binding;

import static org.objectweb.asm.Opcodes.*;

import java.util.ArrayList;
import java.util.List;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.MethodNode;

/** Turns {@code Api::parse} into a lambda that calls it, which is then relinked like any call. */
final class MethodReferences {
  private MethodReferences() {}

  static void expand(ClassNode node, Binding binding) {
    for (MethodNode method : List.copyOf(node.methods)) {
      for (AbstractInsnNode instruction : method.instructions) {
        if (instruction instanceof InvokeDynamicInsnNode lambda
            && lambda.bsm.getOwner().equals("java/lang/invoke/LambdaMetafactory")
            && lambda.bsmArgs[1] instanceof Handle handle
            && handle.getTag() != H_INVOKESPECIAL
            && binding.apiOwner(handle.getOwner(), handle.getName(), handle.getDesc()) != null) {
          MethodNode body = lambdaBody("reference$" + node.methods.size(), handle, lambda.desc);
          node.methods.add(body);
          boolean inInterface = (node.access & ACC_INTERFACE) != 0;
          lambda.bsmArgs[1] =
              new Handle(H_INVOKESTATIC, node.name, body.name, body.desc, inInterface);
        }
      }
    }
  }

  private static MethodNode lambdaBody(String name, Handle handle, String captures) {
    boolean isNew = handle.getTag() == H_NEWINVOKESPECIAL;
    Type owner = Type.getObjectType(handle.getOwner());
    List<Type> parameters = new ArrayList<>(List.of(Type.getArgumentTypes(handle.getDesc())));
    if (!isNew && handle.getTag() != H_INVOKESTATIC) {
      Type[] captured = Type.getArgumentTypes(captures);
      parameters.add(0, captured.length > 0 ? captured[0] : owner);
    }
    Type result = isNew ? owner : Type.getReturnType(handle.getDesc());
    String descriptor = Type.getMethodDescriptor(result, parameters.toArray(Type[]::new));
    var body =
        new MethodNode(ACC_PRIVATE | ACC_STATIC | ACC_SYNTHETIC, name, descriptor, null, null);
    if (isNew) {
      body.visitTypeInsn(NEW, handle.getOwner());
      body.visitInsn(DUP);
    }
    int slot = 0;
    for (Type parameter : parameters) {
      body.visitVarInsn(parameter.getOpcode(ILOAD), slot);
      slot += parameter.getSize();
    }
    int opcode =
        switch (handle.getTag()) {
          case H_INVOKESTATIC -> INVOKESTATIC;
          case H_INVOKEINTERFACE -> INVOKEINTERFACE;
          case H_NEWINVOKESPECIAL -> INVOKESPECIAL;
          default -> INVOKEVIRTUAL;
        };
    body.visitMethodInsn(
        opcode, handle.getOwner(), handle.getName(), handle.getDesc(), handle.isInterface());
    body.visitInsn(result.getOpcode(IRETURN));
    return body;
  }
}
