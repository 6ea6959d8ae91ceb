package crosscov.binding;

import crosscov.classfile.ClassFiles;
import crosscov.protocol.Api;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.commons.ClassRemapper;
import org.objectweb.asm.commons.Remapper;

/** The other classes of a project that siblings share, through which a test may reach the donor. */
public final class Neighbours {
  private final ClassFiles project;
  private final Map<String, Set<String>> mentions = new HashMap<>();

  public Neighbours(ClassFiles project) {
    this.project = project;
  }

  /**
   * Those to relink with the suite: they lead to the donor, or the target's class path lacks them.
   * What the target itself uses is part of its behaviour, and stays as it is.
   */
  public Set<String> toRelink(ClassFiles suite, Api donor, Api target, ClassLoader libraries) {
    if (project.names().isEmpty() || target.name().equals(donor.name())) {
      return Set.of();
    }
    Set<String> targets = reachedFrom(ClassFiles.in(target.classes()), target);
    return reachedFrom(suite, donor).stream()
        .filter(name -> !donor.owns(name) && !target.owns(name))
        .filter(
            name ->
                libraries.getResource(name + ".class") == null
                    || !targets.contains(name)
                        && reachedFrom(Set.of(name), donor).stream().anyMatch(donor::owns))
        .collect(Collectors.toSet());
  }

  private Set<String> reachedFrom(ClassFiles classes, Api end) {
    Set<String> first = new HashSet<>();
    classes.names().forEach(name -> first.addAll(mentionedBy(classes.bytes(name))));
    return reachedFrom(first, end);
  }

  /** The project's classes that these lead to, going no further than those of {@code end}. */
  private Set<String> reachedFrom(Collection<String> first, Api end) {
    Set<String> reached = new HashSet<>();
    for (var waiting = new ArrayDeque<>(first); !waiting.isEmpty(); ) {
      String name = waiting.pop();
      if (project.has(name) && reached.add(name) && !end.owns(name)) {
        waiting.addAll(mentions.computeIfAbsent(name, key -> mentionedBy(project.bytes(key))));
      }
    }
    return reached;
  }

  private static Set<String> mentionedBy(byte[] bytes) {
    Set<String> names = new HashSet<>();
    var noting =
        new Remapper(Opcodes.ASM9) {
          @Override
          public String map(String name) {
            names.add(name);
            return name;
          }
        };
    new ClassReader(bytes).accept(new ClassRemapper(new ClassWriter(0), noting), 0);
    return names;
  }
}
