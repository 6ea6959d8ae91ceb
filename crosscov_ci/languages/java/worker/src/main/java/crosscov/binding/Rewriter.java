package crosscov.binding;

import static org.objectweb.asm.Opcodes.*;

import crosscov.calls.Recorder;
import crosscov.classfile.ClassFiles;
import crosscov.classfile.ClassNames;
import crosscov.classfile.Hierarchy.Member;
import crosscov.protocol.Unbound;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.ClassRemapper;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.InsnNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.LdcInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.TypeInsnNode;

/**
 * Relinks a test class, compiled against the donor, to the target.
 *
 * <p>A use of the API stays a plain instruction if the target has the very same member. If not,
 * {@link Dispatch} looks for an equivalent when the test gets there, and so only that test pays.
 */
public final class Rewriter {
  private static final String LOG = Type.getInternalName(BindingLog.class);

  private final Binding binding;
  private final ClassNode node;

  private Rewriter(Binding binding, byte[] bytes) {
    this.binding = binding;
    node = ClassFiles.parse(bytes, 0);
  }

  /** {@code unverifiable} holds {@code class.method} for each method that the JVM has refused. */
  public static byte[] rewrite(Binding binding, byte[] bytes, Set<String> unverifiable) {
    var rewriter = new Rewriter(binding, bytes);
    rewriter.relink(unverifiable);
    var writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
    rewriter.node.accept(new ClassRemapper(writer, binding));
    return writer.toByteArray();
  }

  private void relink(Set<String> unverifiable) {
    MethodReferences.expand(node, binding);
    List<String> supertypes = new ArrayList<>(node.interfaces);
    supertypes.add(node.superName);
    String unfit =
        supertypes.stream()
            .filter(name -> binding.isMissing(name) || !binding.canExtend(name))
            .findFirst()
            .orElse(null);
    for (MethodNode method : node.methods) {
      if (unverifiable.contains(binding.map(node.name) + "." + method.name)) {
        replaceBody(
            method, binding.unbound("class hierarchy that " + method.name + " relies on", true));
      } else if (unfit != null && method.name.equals("<init>")) {
        replaceBody(method, binding.missingClass(unfit));
      } else if (isDonorsImplementation(method)) {
        replaceBody(
            method, binding.unbound(ClassNames.last(node.name, '/') + "." + method.name, false));
      } else {
        for (AbstractInsnNode instruction : method.instructions.toArray()) {
          // In the lambda of `assertThrows`, a call that returns is no progress.
          if (!(instruction instanceof MethodInsnNode call
              && (method.access & ACC_SYNTHETIC) != 0
              && binding.isDonors(call.owner))) {
            Progress.watch(method.instructions, instruction);
          }
          watchInternals(method, instruction);
          if (binding.isBridged) {
            JavaIdioms.watch(method.instructions, instruction);
          }
          relink(method.instructions, instruction);
        }
        Progress.watchFinallyBlocks(method);
        suspectMissingExceptions(method);
      }
      Overrides.suspectIfMissing(binding, node, method);
      method.name = Overrides.nameOf(binding, node.name, method.name, method.desc);
    }
    node.interfaces.removeIf(name -> !binding.canExtend(name));
    node.superName = binding.canExtend(node.superName) ? node.superName : "java/lang/Object";
  }

  /** A helper of the donor's runs, except for the methods that its API uses too. */
  private boolean isDonorsImplementation(MethodNode method) {
    return binding.neighbours.helpers().contains(node.name)
        && method.instructions.size() > 0
        && !method.name.equals("<clinit>")
        && binding.donorExtent.isBehindApi(node.name, method.name, method.desc);
  }

  private void watchInternals(MethodNode method, AbstractInsnNode instruction) {
    if (instruction instanceof MethodInsnNode call) {
      ProgramExit.redirect(call);
    }
    if (!binding.isCross()
        || method.name.equals("<clinit>") && binding.neighbours.helpers().contains(node.name)) {
      return;
    }
    if (instruction instanceof MethodInsnNode call && !binding.isDonors(call.owner)) {
      InternalUse.watch(method, call);
      if (binding.isTargetByName(call.owner)
          && !binding.neighbours.relinked().contains(node.name)) {
        method.instructions.insertBefore(
            call, new MethodInsnNode(INVOKESTATIC, LOG, "nameTarget", "()V"));
      }
    } else if (instruction instanceof FieldInsnNode field && changesInternalState(field)) {
      method.instructions.insertBefore(
          field, report("suspect", Unbound.of(Unbound.Need.PATCH, field.name)));
    }
  }

  private boolean changesInternalState(FieldInsnNode field) {
    boolean isWrite = field.getOpcode() == PUTFIELD || field.getOpcode() == PUTSTATIC;
    if (binding.neighbours.helpers().contains(field.owner)) {
      // The donor would have seen what the test puts into this field or collection.
      return (isWrite || field.desc.startsWith("Ljava/util/"))
          && binding.donorExtent.isBehindApi(field.owner, field.name, field.desc);
    }
    return isWrite
        && binding.isDonors(field.owner)
        && !binding.missingMember(field.owner, field.name, field.desc).isPublic();
  }

  private void relink(InsnList code, AbstractInsnNode instruction) {
    if (instruction instanceof MethodInsnNode call) {
      if (call.name.matches("get(Localized)?Message")) {
        code.insert(call, new MethodInsnNode(INVOKESTATIC, LOG, "readMessage", "()V"));
      }
      call.name = relinkMember(code, call, call.owner, call.name, call.desc);
      if (binding.isDonors(call.owner) && !binding.isMissing(call.owner)) {
        call.itf = (binding.after.find(binding.map(call.owner)).access & ACC_INTERFACE) != 0;
        if (call.getOpcode() == INVOKEVIRTUAL || call.getOpcode() == INVOKEINTERFACE) {
          call.setOpcode(call.itf ? INVOKEINTERFACE : INVOKEVIRTUAL);
        }
      }
    } else if (instruction instanceof FieldInsnNode field) {
      field.name = relinkMember(code, field, field.owner, field.name, field.desc);
    } else if (instruction instanceof TypeInsnNode use && use.getOpcode() != NEW) {
      guardType(code, use, Type.getObjectType(use.desc));
    } else if (instruction instanceof LdcInsnNode constant && constant.cst instanceof Type type) {
      guardType(code, constant, type);
      // A test of a class's declaration, as by reflection, executes none of it.
      if (type.getSort() == Type.OBJECT
          && !binding.isBridged
          && binding.isTargets(binding.map(type.getInternalName()))) {
        code.insert(constant, new MethodInsnNode(INVOKESTATIC, LOG, "touch", "()V"));
      }
    } else if (instruction instanceof InvokeDynamicInsnNode lambda) {
      Overrides.rename(binding, lambda);
    }
  }

  private void guardType(InsnList code, AbstractInsnNode use, Type type) {
    Type element = type.getSort() == Type.ARRAY ? type.getElementType() : type;
    if (element.getSort() == Type.OBJECT && binding.isMissing(element.getInternalName())) {
      code.insertBefore(use, report("lack", binding.missingClass(element.getInternalName())));
    }
  }

  /** Returns the member's name on the target. */
  private String relinkMember(
      InsnList code, AbstractInsnNode use, String owner, String name, String descriptor) {
    String api = binding.apiOwner(owner, name, descriptor);
    if (binding.isLeftOut(owner, name, descriptor)) {
      code.insertBefore(
          use,
          report(
              "lack",
              Unbound.of(Unbound.Need.REVERSE_ADAPTER, ClassNames.dotted(owner) + "." + name)));
    }
    if (api == null) {
      return Overrides.nameOf(binding, owner, name, descriptor);
    }
    String theirs = binding.memberName(api, name);
    // javac's table for a switch on an enum already allows for constants that have gone.
    boolean isSwitchTable = (node.access & ACC_SYNTHETIC) != 0 && use.getOpcode() == GETSTATIC;
    if (isSwitchTable) {
      return theirs;
    }
    if (binding.isMissing(api)) {
      code.insertBefore(use, report("lack", binding.missingClass(api)));
    } else if (binding.isAdapted(api, name)) {
      code.insertBefore(use, report("lack", binding.unbound(name, false)));
    } else {
      if (binding.isTargets(binding.map(api)) && !binding.isBridged) {
        code.insertBefore(use, new MethodInsnNode(INVOKESTATIC, LOG, "touch", "()V"));
      }
      // A constant is only an input or an expectation, and `super` cannot be dispatched.
      boolean isRecorded =
          binding.isRecording
              && use.getOpcode() != GETSTATIC
              && (use.getOpcode() != INVOKESPECIAL || isPrecededByNew(use, api));
      if (isRecorded || !binding.isOwn && !hasExactly(api, theirs, descriptor, use.getOpcode())) {
        dispatch(
            code,
            use,
            api,
            theirs,
            descriptor,
            binding.missingMember(api, name, descriptor),
            isRecorded ? binding.label(api, name, descriptor, !isStatic(use.getOpcode())) : null);
      }
    }
    return theirs;
  }

  private boolean hasExactly(String api, String name, String descriptor, int opcode) {
    String mapped =
        descriptor.startsWith("(")
            ? binding.mapMethodDesc(descriptor)
            : binding.mapDesc(descriptor);
    Member member = binding.after.member(binding.map(api), name, mapped);
    if (member == null || member.is(ACC_PRIVATE) || member.is(ACC_STATIC) != isStatic(opcode)) {
      return false;
    }
    return member.is(ACC_PUBLIC)
        || ClassNames.packageOf(member.owner().name)
            .equals(ClassNames.packageOf(binding.map(node.name)))
        || member.is(ACC_PROTECTED)
            && binding.before.ancestry(node.name).stream().anyMatch(n -> n.name.equals(api));
  }

  private void dispatch(
      InsnList code,
      AbstractInsnNode use,
      String api,
      String name,
      String descriptor,
      Unbound unbound,
      Recorder.Label label) {
    int opcode = use.getOpcode();
    boolean isNew = name.equals("<init>") && isPrecededByNew(use, api);
    if (opcode == INVOKESPECIAL && !isNew) { // A call to `super`, which reflection cannot make.
      code.insertBefore(use, report("lack", unbound));
      return;
    }
    boolean isField = use instanceof FieldInsnNode;
    boolean isWrite = opcode == PUTFIELD || opcode == PUTSTATIC;
    List<Type> parameters = new ArrayList<>();
    if (!isStatic(opcode) && !isNew) {
      parameters.add(Type.getObjectType(api));
    }
    if (!isField || isWrite) {
      parameters.addAll(
          isField ? List.of(Type.getType(descriptor)) : List.of(Type.getArgumentTypes(descriptor)));
    }
    Type result =
        isNew
            ? Type.getObjectType(api)
            : isWrite
                ? Type.VOID_TYPE
                : isField ? Type.getType(descriptor) : Type.getReturnType(descriptor);
    boolean isDiscarded =
        !isNew
            && label == null
            && use.getNext() != null
            && Set.of(POP, POP2).contains(use.getNext().getOpcode());
    var site =
        new Dispatch.Site(
            binding.map(api).replace('/', '.'),
            name,
            isField,
            !isStatic(opcode) && !isNew,
            isDiscarded,
            unbound,
            label);
    var call =
        Dispatch.instruction(
            site, Type.getMethodDescriptor(result, parameters.toArray(Type[]::new)));
    code.set(use, call);
    // Beneath the result are the two references that `new` left, which are now never initialised.
    for (int step : isNew ? List.of(POP, SWAP, POP, SWAP) : List.<Integer>of()) {
      code.insert(call, new InsnNode(step));
    }
  }

  private static boolean isPrecededByNew(AbstractInsnNode use, String type) {
    int waiting = 1;
    for (var step = use.getPrevious(); step != null && waiting > 0; step = step.getPrevious()) {
      if (step instanceof TypeInsnNode created
          && step.getOpcode() == NEW
          && created.desc.equals(type)) {
        waiting--;
      } else if (step instanceof MethodInsnNode call
          && call.name.equals("<init>")
          && call.owner.equals(type)) {
        waiting++;
      }
    }
    return waiting == 0;
  }

  private void suspectMissingExceptions(MethodNode method) {
    Stream<Object> expected =
        Stream.ofNullable(method.visibleAnnotations)
            .flatMap(List::stream)
            .flatMap(annotation -> Stream.ofNullable(annotation.values).flatMap(List::stream))
            .flatMap(value -> value instanceof List<?> list ? list.stream() : Stream.of(value));
    Stream.concat(
            method.tryCatchBlocks.stream().map(block -> block.type),
            expected.map(value -> value instanceof Type type ? type.getInternalName() : null))
        .filter(name -> name != null && binding.isMissing(name) && method.instructions.size() > 0)
        .findFirst()
        .ifPresent(
            name -> method.instructions.insert(report("suspect", binding.missingClass(name))));
  }

  private static void replaceBody(MethodNode method, Unbound unbound) {
    method.instructions = report("lack", unbound);
    method.instructions.add(new InsnNode(ACONST_NULL));
    method.instructions.add(new InsnNode(ATHROW));
    method.tryCatchBlocks.clear();
    method.localVariables = null;
    method.visibleLocalVariableAnnotations = method.invisibleLocalVariableAnnotations = null;
  }

  static InsnList report(String how, Unbound unbound) {
    var code = new InsnList();
    code.add(new LdcInsnNode(BindingLog.register(unbound)));
    code.add(new MethodInsnNode(INVOKESTATIC, LOG, how, "(I)V"));
    return code;
  }

  private static boolean isStatic(int opcode) {
    return opcode == INVOKESTATIC || opcode == GETSTATIC || opcode == PUTSTATIC;
  }
}
