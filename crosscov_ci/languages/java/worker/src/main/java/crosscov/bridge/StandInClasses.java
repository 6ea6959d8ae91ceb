package crosscov.bridge;

import static org.objectweb.asm.Opcodes.*;

import crosscov.calls.Lookup;
import crosscov.classfile.ClassFiles;
import crosscov.classfile.Hierarchy;
import crosscov.classfile.Stubs;
import java.lang.reflect.Field;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.GeneratorAdapter;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * Makes a stand-in for each of a donor's classes. It has the same methods and none of the code, and
 * the methods {@code get$x} and {@code set$x} in place of a field.
 */
final class StandInClasses {
  /** Two stand-ins differ in this field, so that no comparison by reflection finds them equal. */
  private static final String NUMBER = "crosscov$number";

  /** Of the constructor that calls only its superclass's. It takes an exception's message. */
  private static final String PLAIN = "(Ljava/lang/String;Ljava/lang/Void;)V";

  private static final String OF_ENUM = "(Ljava/lang/String;I)V";
  private static final Set<String> LEFT_TO_THROWABLE =
      Set.of(
          "getMessage",
          "getLocalizedMessage",
          "getCause",
          "toString",
          "fillInStackTrace",
          "initCause",
          "printStackTrace",
          "equals",
          "hashCode");
  private final Hierarchy hierarchy;
  private final Predicate<String> isStandIn;

  StandInClasses(Hierarchy hierarchy, Predicate<String> isStandIn) {
    this.hierarchy = hierarchy;
    this.isStandIn = isStandIn;
  }

  static void mark(Object standIn, int number) {
    for (Class<?> type = standIn.getClass();
        type != null && !Lookup.isOfJdk(type);
        type = type.getSuperclass()) {
      for (Field field : type.getDeclaredFields()) {
        try {
          if (field.getName().equals(NUMBER) && field.trySetAccessible()) {
            field.setInt(standIn, number + 1);
          }
        } catch (IllegalAccessException e) {
          throw new IllegalStateException(e);
        }
      }
    }
  }

  byte[] generate(byte[] donors) {
    ClassNode node = ClassFiles.parse(donors, ClassReader.SKIP_CODE);
    if ((node.access & ACC_ANNOTATION) != 0) {
      return donors;
    }
    boolean isInterface = (node.access & ACC_INTERFACE) != 0;
    boolean isEnum = (node.access & ACC_ENUM) != 0;
    boolean isError =
        hierarchy.ancestry(node.name).stream()
            .anyMatch(item -> item.name.equals("java/lang/Throwable"));
    node.version = Math.max(node.version & 0xffff, V1_8);
    node.permittedSubclasses = null;
    node.methods.removeIf(
        method ->
            (method.access & ACC_PRIVATE) != 0
                || method.name.equals("<clinit>")
                || method.name.equals("finalize")
                || (method.access & (ACC_SYNTHETIC | ACC_BRIDGE)) == ACC_SYNTHETIC
                || isEnum && (method.name.equals("<init>") || isMadeByCompiler(method))
                || isError && LEFT_TO_THROWABLE.contains(method.name));
    addAccessors(node);
    if (!isInterface) {
      node.access &=
          ~ACC_ABSTRACT; // The target may have objects of no subclass that the donor has.
      addInheritedAbstractMethods(node);
      node.fields.add(new FieldNode(ACC_PUBLIC, NUMBER, "I", null, null));
    }
    for (MethodNode method : node.methods) {
      if (method.name.equals("<init>")) {
        callPlainConstructor(node, method);
      }
      if (!isInterface || (method.access & ACC_ABSTRACT) == 0) {
        method.access &= ~(ACC_ABSTRACT | ACC_NATIVE | ACC_SYNCHRONIZED);
        Forwarding.addCall(node, method);
      }
    }
    if (isEnum) {
      addEnumConstants(node);
    } else if (!isInterface) {
      addPlainConstructor(node, isError);
    }
    return Stubs.bytes(node);
  }

  private static boolean isMadeByCompiler(MethodNode method) {
    return (method.name + method.desc).matches("values\\(\\).*|valueOf\\(Ljava/lang/String;\\).*");
  }

  private static void addAccessors(ClassNode node) {
    for (FieldNode field : node.fields) {
      if ((field.access & (ACC_PRIVATE | ACC_SYNTHETIC | ACC_ENUM)) == 0) {
        int access = ACC_PUBLIC | field.access & ACC_STATIC;
        String generic = field.signature == null ? field.desc : field.signature;
        node.methods.add(
            new MethodNode(access, "get$" + field.name, "()" + field.desc, "()" + generic, null));
        node.methods.add(
            new MethodNode(
                access, "set$" + field.name, "(" + field.desc + ")V", "(" + generic + ")V", null));
      }
    }
    node.fields.removeIf(field -> (field.access & ACC_ENUM) == 0);
  }

  private void addInheritedAbstractMethods(ClassNode node) {
    Set<String> seen = new HashSet<>();
    for (ClassNode above : hierarchy.ancestry(node.name)) {
      for (MethodNode method : above.methods) {
        if (seen.add(method.name + method.desc)
            && (method.access & ACC_ABSTRACT) != 0
            && !above.name.equals(node.name)) {
          node.methods.add(new MethodNode(ACC_PUBLIC, method.name, method.desc, null, null));
        }
      }
    }
  }

  private static void callPlainConstructor(ClassNode node, MethodNode constructor) {
    var code = new GeneratorAdapter(constructor, constructor.access, "<init>", constructor.desc);
    code.loadThis();
    int text = List.of(Type.getArgumentTypes(constructor.desc)).indexOf(Type.getType(String.class));
    if (text < 0) {
      code.visitInsn(ACONST_NULL);
    } else {
      code.loadArg(text);
    }
    code.visitInsn(ACONST_NULL);
    code.visitMethodInsn(INVOKESPECIAL, node.name, "<init>", PLAIN, false);
  }

  private void addPlainConstructor(ClassNode node, boolean isError) {
    ClassNode above = hierarchy.find(node.superName);
    String preferred = isError ? "(Ljava/lang/String;)V" : "()V";
    String descriptor =
        isStandIn.test(node.superName)
            ? PLAIN
            : Stream.ofNullable(above)
                .flatMap(item -> item.methods.stream())
                .filter(
                    method ->
                        method.name.equals("<init>")
                            && (method.access & (ACC_PUBLIC | ACC_PROTECTED)) != 0)
                .map(method -> method.desc)
                .min(
                    Comparator.comparing((String item) -> !item.equals(preferred))
                        .thenComparing(String::length))
                .orElse("()V");
    var code = node.visitMethod(ACC_PUBLIC | ACC_SYNTHETIC, "<init>", PLAIN, null, null);
    code.visitVarInsn(ALOAD, 0);
    for (Type type : Type.getArgumentTypes(descriptor)) {
      if (type.equals(Type.getType(String.class))) {
        code.visitVarInsn(ALOAD, 1);
      } else {
        code.visitInsn(
            switch (type.getSort()) {
              case Type.OBJECT, Type.ARRAY -> ACONST_NULL;
              case Type.LONG -> LCONST_0;
              case Type.FLOAT -> FCONST_0;
              case Type.DOUBLE -> DCONST_0;
              default -> ICONST_0;
            });
      }
    }
    code.visitMethodInsn(INVOKESPECIAL, node.superName, "<init>", descriptor, false);
    code.visitInsn(RETURN);
  }

  /** A constant crosses as its name, so it needs nothing of the target's until it is used. */
  private static void addEnumConstants(ClassNode node) {
    String own = "L" + node.name + ";";
    var constructor = node.visitMethod(ACC_PRIVATE, "<init>", OF_ENUM, null, null);
    constructor.visitVarInsn(ALOAD, 0);
    constructor.visitVarInsn(ALOAD, 1);
    constructor.visitVarInsn(ILOAD, 2);
    constructor.visitMethodInsn(INVOKESPECIAL, "java/lang/Enum", "<init>", OF_ENUM, false);
    constructor.visitInsn(RETURN);

    List<FieldNode> constants =
        node.fields.stream().filter(field -> (field.access & ACC_ENUM) != 0).toList();
    var start = node.visitMethod(ACC_STATIC, "<clinit>", "()V", null, null);
    var values = node.visitMethod(ACC_PUBLIC | ACC_STATIC, "values", "()[" + own, null, null);
    values.visitLdcInsn(constants.size());
    values.visitTypeInsn(ANEWARRAY, node.name);
    for (int i = 0; i < constants.size(); i++) {
      String name = constants.get(i).name;
      start.visitTypeInsn(NEW, node.name);
      start.visitInsn(DUP);
      start.visitLdcInsn(name);
      start.visitLdcInsn(i);
      start.visitMethodInsn(INVOKESPECIAL, node.name, "<init>", OF_ENUM, false);
      start.visitFieldInsn(PUTSTATIC, node.name, name, own);
      values.visitInsn(DUP);
      values.visitLdcInsn(i);
      values.visitFieldInsn(GETSTATIC, node.name, name, own);
      values.visitInsn(AASTORE);
    }
    start.visitInsn(RETURN);
    values.visitInsn(ARETURN);

    var valueOf =
        node.visitMethod(
            ACC_PUBLIC | ACC_STATIC, "valueOf", "(Ljava/lang/String;)" + own, null, null);
    valueOf.visitLdcInsn(Type.getObjectType(node.name));
    valueOf.visitVarInsn(ALOAD, 0);
    valueOf.visitMethodInsn(
        INVOKESTATIC,
        "java/lang/Enum",
        "valueOf",
        "(Ljava/lang/Class;Ljava/lang/String;)Ljava/lang/Enum;",
        false);
    valueOf.visitTypeInsn(CHECKCAST, node.name);
    valueOf.visitInsn(ARETURN);
  }
}
