package crosscov.bridge;

import crosscov.classfile.ClassFiles;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.LdcInsnNode;
import org.objectweb.asm.tree.LineNumberNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.TryCatchBlockNode;

/** Reads from a test's bytecode which exceptions it is ready for at the line that is running. */
final class ExpectedErrors {
  private static final StackWalker STACK =
      StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE);
  private final Map<Class<?>, ClassNode> parsed = new ConcurrentHashMap<>();

  /** The innermost first. */
  List<Class<?>> find(Predicate<Class<?>> isSuite) {
    List<Class<?>> found = new ArrayList<>();
    STACK.forEach(
        frame -> {
          Class<?> owner = frame.getDeclaringClass();
          if (isSuite.test(owner)) {
            parsed.computeIfAbsent(owner, ExpectedErrors::parse).methods.stream()
                .filter(
                    method ->
                        method.name.equals(frame.getMethodName())
                            && method.desc.equals(frame.getDescriptor()))
                .forEach(
                    method ->
                        found.addAll(
                            within(method, frame.getLineNumber(), owner.getClassLoader())));
          }
        });
    return found;
  }

  /** What it catches there, the nearest {@code Oops.class}, and what its annotations name. */
  private static List<Class<?>> within(MethodNode method, int running, ClassLoader loader) {
    List<Class<?>> found = new ArrayList<>();
    Map<Integer, List<Class<?>>> byDistance = new TreeMap<>();
    InsnList code = method.instructions;
    int line = 0;
    for (AbstractInsnNode step : code) {
      line = step instanceof LineNumberNode number ? number.line : line;
      if (step instanceof LdcInsnNode constant && constant.cst instanceof Type type) {
        int distance = Math.abs(line - running);
        errorClass(type, loader)
            .ifPresent(
                error -> byDistance.computeIfAbsent(distance, key -> new ArrayList<>()).add(error));
      }
      for (TryCatchBlockNode block :
          line == running && step.getOpcode() >= 0
              ? method.tryCatchBlocks
              : List.<TryCatchBlockNode>of()) {
        if (block.type != null
            && code.indexOf(block.start) < code.indexOf(step)
            && code.indexOf(step) < code.indexOf(block.end)) {
          errorClass(Type.getObjectType(block.type), loader).ifPresent(found::add);
        }
      }
    }
    byDistance.values().stream().findFirst().ifPresent(found::addAll);
    Stream.ofNullable(method.visibleAnnotations)
        .flatMap(List::stream)
        .flatMap(annotation -> Stream.ofNullable(annotation.values).flatMap(List::stream))
        .flatMap(value -> value instanceof List<?> list ? list.stream() : Stream.of(value))
        .filter(Type.class::isInstance)
        .forEach(type -> errorClass((Type) type, loader).ifPresent(found::add));
    return found;
  }

  private static Optional<Class<?>> errorClass(Type type, ClassLoader loader) {
    try {
      Class<?> loaded = Class.forName(type.getClassName(), false, loader);
      boolean isError =
          Throwable.class.isAssignableFrom(loaded)
              && loaded != Throwable.class
              && !Modifier.isAbstract(loaded.getModifiers());
      return isError ? Optional.of(loaded) : Optional.empty();
    } catch (ClassNotFoundException | LinkageError e) {
      return Optional.empty();
    }
  }

  private static ClassNode parse(Class<?> type) {
    try (var stream =
        type.getClassLoader().getResourceAsStream(Type.getInternalName(type) + ".class")) {
      return stream == null
          ? new ClassNode()
          : ClassFiles.parse(stream.readAllBytes(), ClassReader.SKIP_FRAMES);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
