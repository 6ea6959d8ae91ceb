package crosscov.bridge;

import crosscov.calls.Arguments;
import crosscov.calls.Lookup;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.GeneratorAdapter;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.MethodNode;

/** The body of each generated method: a call that leads to the running half of the bridge. */
public final class Forwarding {
  static volatile Peer peer;
  private static final Map<List<Object>, Executable> KNOWN = new ConcurrentHashMap<>();

  private Forwarding() {}

  static void start(Peer current) {
    peer = current;
    KNOWN.clear();
  }

  /** Adds to a method the code that forwards it, and returns its result. */
  static void addCall(ClassNode owner, MethodNode method) {
    var code = new GeneratorAdapter(method, method.access, method.name, method.desc);
    code.push(Type.getObjectType(owner.name));
    code.push(method.name + method.desc);
    if ((method.access & Opcodes.ACC_STATIC) == 0) {
      code.loadThis();
    } else {
      code.visitInsn(Opcodes.ACONST_NULL);
    }
    code.loadArgArray();
    code.visitMethodInsn(
        Opcodes.INVOKESTATIC,
        Type.getInternalName(Forwarding.class),
        "call",
        "(Ljava/lang/Class;Ljava/lang/String;Ljava/lang/Object;[Ljava/lang/Object;)Ljava/lang/Object;",
        false);
    code.unbox(Type.getReturnType(method.desc));
    code.returnValue();
  }

  public static Object call(Class<?> owner, String key, Object receiver, Object[] arguments) {
    Executable member = KNOWN.computeIfAbsent(List.of(owner, key), unused -> find(owner, key));
    return peer.forward(member, receiver, arguments, null);
  }

  /** Comes before each cast in a test. */
  public static Object cast(Object value, Class<?> type) {
    if (value == null || type.isInstance(value)) {
      return value;
    }
    try {
      return peer.values.decode(peer.values.encode(value), type);
    } catch (Arguments.DoesNotFit | Lacking doesNotFit) {
      return value;
    }
  }

  /** A generated subclass has no generic types, so its methods are read from the class above. */
  private static Executable find(Class<?> owner, String key) {
    Stream<Member> members =
        owner.isSynthetic()
            ? Lookup.allMembers(owner.getSuperclass())
            : Stream.concat(
                Stream.of(owner.getDeclaredConstructors()), Stream.of(owner.getDeclaredMethods()));
    return (Executable)
        members.filter(member -> key.equals(keyOf(member))).findFirst().orElseThrow();
  }

  private static String keyOf(Member member) {
    if (member instanceof Constructor<?> constructor) {
      return "<init>" + Type.getConstructorDescriptor(constructor);
    }
    return member instanceof Method method
        ? method.getName() + Type.getMethodDescriptor(method)
        : "";
  }
}
