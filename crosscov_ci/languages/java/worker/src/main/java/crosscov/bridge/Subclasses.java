package crosscov.bridge;

import crosscov.calls.Lookup;
import crosscov.classfile.Stubs;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.MethodNode;

/** Classes made on the spot, for what the other half passes where Java wants a class. */
final class Subclasses {
  private static final AtomicInteger COUNT = new AtomicInteger();

  private Subclasses() {}

  /** A class that is only passed around, as a type token is. */
  static Class<?> placeholder(String name) {
    var node = new ClassNode();
    node.visit(
        Opcodes.V17, Opcodes.ACC_PUBLIC, name.replace('.', '$'), null, "java/lang/Object", null);
    byte[] bytes = Stubs.bytes(node);
    return new ClassLoader() {
      Class<?> define() {
        return defineClass(null, bytes, 0, bytes.length);
      }
    }.define();
  }

  /**
   * An object that forwards the methods which the other half's object has. Null if the class has
   * fields, as those would not be the other object's, or cannot be extended.
   */
  static Object instance(Class<?> above, Predicate<String> isForwarded) {
    boolean isOpen =
        !Modifier.isFinal(above.getModifiers())
            && !above.isSealed()
            && !Lookup.isOfJdk(above)
            && Stream.of(above.getDeclaredConstructors())
                .anyMatch(item -> item.getParameterCount() == 0 && Lookup.isVisible(item))
            && Lookup.allMembers(above)
                .noneMatch(
                    item ->
                        item instanceof Field && !Lookup.isStatic(item) && Lookup.isVisible(item));
    if (!isOpen) {
      return null;
    }
    ClassNode node = declare(above);
    Set<String> seen = new HashSet<>();
    for (Member member : Lookup.allMembers(above).toList()) {
      if (member instanceof Method method
          && Lookup.isVisible(method)
          && !Lookup.isStatic(method)
          && seen.add(method.getName() + Type.getMethodDescriptor(method))
          && !Modifier.isFinal(method.getModifiers())
          && method.getDeclaringClass() != Object.class
          && (Modifier.isAbstract(method.getModifiers()) || isForwarded.test(method.getName()))) {
        var override =
            new MethodNode(
                Opcodes.ACC_PUBLIC, method.getName(), Type.getMethodDescriptor(method), null, null);
        Forwarding.addCall(node, override);
        node.methods.add(override);
      }
    }
    try {
      return define(above, node).getConstructor().newInstance();
    } catch (ReflectiveOperationException e) {
      return null;
    }
  }

  private static ClassNode declare(Class<?> above) {
    var node = new ClassNode();
    String name = Type.getInternalName(above) + "$Foreign" + COUNT.incrementAndGet();
    node.visit(
        Opcodes.V17,
        Opcodes.ACC_PUBLIC | Opcodes.ACC_SYNTHETIC,
        name,
        null,
        Type.getInternalName(above),
        null);
    var constructor = node.visitMethod(Opcodes.ACC_PUBLIC, "<init>", "()V", null, null);
    constructor.visitVarInsn(Opcodes.ALOAD, 0);
    constructor.visitMethodInsn(Opcodes.INVOKESPECIAL, node.superName, "<init>", "()V", false);
    constructor.visitInsn(Opcodes.RETURN);
    return node;
  }

  private static Class<?> define(Class<?> neighbour, ClassNode node) {
    try {
      return MethodHandles.privateLookupIn(neighbour, MethodHandles.lookup())
          .defineClass(Stubs.bytes(node));
    } catch (IllegalAccessException e) {
      throw new IllegalStateException(e);
    }
  }
}
