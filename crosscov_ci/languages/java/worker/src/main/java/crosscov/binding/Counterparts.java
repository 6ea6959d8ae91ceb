package crosscov.binding;

import crosscov.classfile.ClassFiles;
import crosscov.classfile.ClassNames;
import crosscov.protocol.Api;
import java.util.List;

/** Finds the class that stands, on the target, for one of the donor's. */
public final class Counterparts {
  final Api donor;
  final Api target;
  final ApiExtent donorExtent;
  final boolean isBridged;
  private final Api group;
  private final ClassFiles targetClasses;
  private final ClassLoader targetLibraries;
  private final ClassLoader libraries;

  /**
   * {@code libraries} has the suite's jars, as well as what {@code targetLibraries} has. If it
   * {@code isBridged}, the target consists of stand-ins with the donor's names.
   */
  public Counterparts(
      Api donor,
      Api target,
      Api group,
      ClassLoader targetLibraries,
      ClassLoader libraries,
      boolean isBridged) {
    this.isBridged = isBridged;
    this.donor = donor;
    this.target = target;
    this.group = group;
    this.targetLibraries = targetLibraries;
    this.libraries = libraries;
    donorExtent = ApiExtent.of(donor);
    targetClasses = ClassFiles.in(target.classes());
  }

  public boolean isOwnCell() {
    return target.name().equals(donor.name());
  }

  /** Null if the target has none. */
  String find(String name) {
    if (isBridged) {
      return target.owns(name) || ClassFiles.in(target.adapter()).has(name) ? name : null;
    }
    Api source = ClassFiles.in(donor.adapter()).has(name) ? group : donor;
    String adapted = group == null ? null : source.translate(name, group);
    if (adapted != null && ClassFiles.in(target.adapter()).has(adapted)) {
      return adapted;
    }
    String translated = source.translate(name, target);
    if (target.owns(translated)) {
      return translated;
    }
    if (target.owns(name) || isUsedByTarget(name) && !hasMoved(name)) {
      return name;
    }
    if (hasMoved(name)) {
      return withSameSimpleName(name).get(0);
    }
    // The target may depend on a release of the library that the donor is only one package of.
    boolean isTargetsToo =
        !donorExtent.isDeclaredApi(name) && targetLibraries.getResource(name + ".class") != null;
    return isTargetsToo ? name : null;
  }

  /** Whether the donor's class may run for real, as part of the suite. */
  boolean isHelper(String name) {
    return donor.name() != null
        && donor.owns(name)
        && find(name) == null
        && donorExtent.mayBeHelper(name);
  }

  /** A class that both APIs take or return, and that each declares in a package of its own. */
  private boolean hasMoved(String name) {
    return donorExtent.isPublic(name) && withSameSimpleName(name).size() == 1;
  }

  private List<String> withSameSimpleName(String name) {
    String simple = ClassNames.last(name, '/');
    return targetClasses.names().stream()
        .filter(
            other ->
                ClassNames.last(other, '/').equals(simple) && ApiExtent.of(target).isPublic(other))
        .toList();
  }

  /** The target may share a class with the donor, such as the nodes of a graph. */
  private boolean isUsedByTarget(String name) {
    return libraries.getResource(name + ".class") != null
        && targetClasses.names().stream()
            .anyMatch(own -> targetClasses.mentions(own).contains(name));
  }
}
