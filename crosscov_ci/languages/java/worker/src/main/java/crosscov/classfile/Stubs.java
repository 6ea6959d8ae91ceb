package crosscov.classfile;

import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.commons.ClassRemapper;
import org.objectweb.asm.commons.Remapper;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InsnNode;
import org.objectweb.asm.tree.MethodNode;

/** Classes with a real one's signatures and none of its code. */
public final class Stubs {
  private Stubs() {}

  public static ClassNode of(byte[] bytes, Remapper remapper) {
    var stub = new ClassNode();
    new ClassReader(bytes).accept(new ClassRemapper(stub, remapper), ClassReader.SKIP_CODE);
    stub.methods.removeIf(method -> method.name.equals("<clinit>"));
    for (MethodNode method : stub.methods) {
      if ((method.access & (Opcodes.ACC_ABSTRACT | Opcodes.ACC_NATIVE)) == 0) {
        method.instructions.add(new InsnNode(Opcodes.ACONST_NULL));
        method.instructions.add(new InsnNode(Opcodes.ATHROW));
      }
    }
    return stub;
  }

  public static byte[] bytes(ClassNode node) {
    var writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
    node.accept(writer);
    return writer.toByteArray();
  }
}
