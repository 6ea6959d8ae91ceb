package crosscov.binding;

import crosscov.classfile.ClassFiles;
import crosscov.protocol.Api;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.ClassNode;

/**
 * The classes between a suite and the donor, which are relinked to the target as the suite is.
 *
 * @param helpers classes of the donor's own that its API does not need
 * @param relinked those of a project that siblings share, and of jars, that lead to the donor
 * @param copied those of {@code relinked} that the target uses too, and must keep as they are
 */
public record Neighbours(Set<String> helpers, Set<String> relinked, Set<String> copied) {

  /** {@code project} has the shared project's classes, and those of the jars that use the API. */
  public static Neighbours of(
      ClassFiles suite, ClassFiles project, Counterparts sides, ClassLoader libraries) {
    if (sides.isOwnCell()) {
      return new Neighbours(Set.of(), Set.of(), Set.of());
    }
    Api donor = sides.donor;
    Api target = sides.target;
    ClassFiles donors = ClassFiles.in(donor.classes());
    Predicate<String> isBetween =
        name -> project.has(name) && !donor.owns(name) && !target.owns(name);
    Set<String> reached =
        reachedFrom(
            mentionsOf(suite),
            name -> !suite.has(name) && (isBetween.test(name) || sides.isHelper(name)),
            name -> (donor.owns(name) ? donors : project).mentions(name));
    Set<String> targets =
        project.names().isEmpty()
            ? Set.of()
            : reachedFrom(
                mentionsOf(ClassFiles.in(target.classes())),
                name -> project.has(name) && !target.owns(name),
                project::mentions);

    var found = new Neighbours(new HashSet<>(), new HashSet<>(), new HashSet<>());
    for (String name : reached) {
      if (donor.owns(name)) {
        found.helpers.add(name);
      } else if (libraries.getResource(name + ".class") == null) {
        found.relinked.add(name);
      } else if (reachedFrom(Set.of(name), isBetween, project::mentions).stream()
          .flatMap(step -> project.mentions(step).stream())
          .anyMatch(donor::owns)) {
        (targets.contains(name) ? found.copied : found.relinked).add(name);
      }
    }
    if (!found.copied.stream().allMatch(name -> canBeCopied(project.outline(name), target))) {
      found.copied.clear(); // If a test then runs the donor through one, SiblingWatcher says so.
    }
    found.relinked.addAll(found.copied);
    return found;
  }

  /** Two copies must have no state to disagree about, and no object may pass between them. */
  private static boolean canBeCopied(ClassNode node, Api target) {
    boolean hasState =
        node.fields.stream()
            .anyMatch(field -> (field.access & Opcodes.ACC_STATIC) != 0 && field.value == null);
    return !hasState
        && !ApiExtent.of(target).refersTo(node.name)
        && node.superName.equals("java/lang/Object");
  }

  private static Set<String> mentionsOf(ClassFiles classes) {
    Set<String> names = new HashSet<>();
    classes.names().forEach(name -> names.addAll(classes.mentions(name)));
    return names;
  }

  private static Set<String> reachedFrom(
      Set<String> first, Predicate<String> isFollowed, Function<String, Set<String>> mentions) {
    Set<String> seen = new HashSet<>();
    Set<String> reached = new HashSet<>();
    for (var waiting = new ArrayDeque<>(first); !waiting.isEmpty(); ) {
      String name = waiting.pop();
      if (seen.add(name) && isFollowed.test(name)) {
        reached.add(name);
        waiting.addAll(mentions.apply(name));
      }
    }
    return reached;
  }
}
