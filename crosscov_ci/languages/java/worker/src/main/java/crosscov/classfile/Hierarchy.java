package crosscov.classfile;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.objectweb.asm.tree.ClassNode;

/** Finds inherited members without loading any class. */
public final class Hierarchy {
  /** A method or field, and the class that declares it. */
  public record Member(ClassNode owner, int access) {
    public boolean is(int flags) {
      return (access & flags) != 0;
    }
  }

  private static final Map<String, Optional<ClassNode>> PLATFORM = new ConcurrentHashMap<>();

  private final Function<String, ClassNode> known;
  private final ClassLoader libraries;
  private final Map<String, List<ClassNode>> ancestries = new HashMap<>();

  public Hierarchy(Function<String, ClassNode> known, ClassLoader libraries) {
    this.known = known;
    this.libraries = libraries;
  }

  public ClassNode find(String name) {
    ClassNode node = known.apply(name);
    if (node == null && name.startsWith("java/")) {
      return PLATFORM.computeIfAbsent(name, this::read).orElse(null);
    }
    return node != null ? node : read(name).orElse(null);
  }

  /** The class, its superclasses, and then its interfaces. */
  public List<ClassNode> ancestry(String name) {
    return ancestries.computeIfAbsent(name, this::climb);
  }

  /** A method if the descriptor is a method's, and otherwise a field. Null if there is none. */
  public Member member(String owner, String name, String descriptor) {
    for (ClassNode node : ancestry(owner)) {
      for (var method : node.methods) {
        if (method.name.equals(name) && method.desc.equals(descriptor)) {
          return new Member(node, method.access);
        }
      }
      for (var field : node.fields) {
        if (field.name.equals(name) && field.desc.equals(descriptor)) {
          return new Member(node, field.access);
        }
      }
      if (name.equals("<init>")) {
        break;
      }
    }
    return null;
  }

  private List<ClassNode> climb(String name) {
    List<ClassNode> found = new ArrayList<>();
    Set<String> seen = new LinkedHashSet<>();
    for (ClassNode node = find(name); node != null && seen.add(node.name); ) {
      found.add(node);
      node = node.superName == null ? null : find(node.superName);
    }
    for (int i = 0; i < found.size(); i++) {
      for (String implemented : found.get(i).interfaces) {
        ClassNode node = seen.add(implemented) ? find(implemented) : null;
        if (node != null) {
          found.add(node);
        }
      }
    }
    return found;
  }

  private Optional<ClassNode> read(String name) {
    try (var stream = libraries.getResourceAsStream(name + ".class")) {
      return stream == null
          ? Optional.empty()
          : Optional.of(ClassFiles.outline(stream.readAllBytes()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
