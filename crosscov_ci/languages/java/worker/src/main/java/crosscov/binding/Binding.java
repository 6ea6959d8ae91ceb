package crosscov.binding;

import crosscov.calls.Names;
import crosscov.calls.Recorder;
import crosscov.classfile.ClassFiles;
import crosscov.classfile.ClassNames;
import crosscov.classfile.Hierarchy;
import crosscov.classfile.Hierarchy.Member;
import crosscov.classfile.Stubs;
import crosscov.protocol.Api;
import crosscov.protocol.Unbound;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.commons.Remapper;
import org.objectweb.asm.tree.ClassNode;

/**
 * Says which of the target's classes and members stands for each of the donor's.
 *
 * <p>No test in a cross cell is left with a link to the donor's implementation. A class that the
 * target lacks is replaced by a stub with no code.
 */
public final class Binding extends Remapper {
  final Api donor;
  final Api target;
  final boolean isOwn;
  final boolean isRecording;
  final boolean isBridged;
  final Hierarchy before;
  final Hierarchy after;

  private final Counterparts counterparts;
  final ClassFiles suite;
  final Neighbours neighbours;
  private final ClassFiles donorClasses;
  private final ClassFiles donorAdapter;
  private final ClassFiles targetClasses;
  private final ClassFiles targetAdapter;
  final ApiExtent donorExtent;
  private final ClassLoader libraries;
  private final Map<String, String> mapped = new HashMap<>();
  private final Map<String, String> originals = new HashMap<>();
  private final Set<String> missing = new HashSet<>();

  public Binding(
      Counterparts counterparts,
      ClassFiles suite,
      Neighbours neighbours,
      ClassLoader libraries,
      boolean isRecording) {
    super(Opcodes.ASM9);
    this.isRecording = isRecording;
    this.counterparts = counterparts;
    donor = counterparts.donor;
    target = counterparts.target;
    donorExtent = counterparts.donorExtent;
    this.suite = suite;
    this.neighbours = neighbours;
    this.libraries = libraries;
    isOwn = counterparts.isOwnCell();
    isBridged = counterparts.isBridged;
    donorClasses = ClassFiles.in(donor.classes());
    donorAdapter = ClassFiles.in(donor.adapter());
    targetClasses = ClassFiles.in(target.classes());
    targetAdapter = ClassFiles.in(target.adapter());
    before = new Hierarchy(name -> first(name, suite, donorAdapter, donorClasses), libraries);
    after = new Hierarchy(name -> first(name, targetAdapter, targetClasses), libraries);
    suite.names().forEach(this::map);
  }

  @Override
  public synchronized String map(String name) {
    String result = mapped.get(name);
    if (result == null) {
      result =
          isOwn ? name : isDonors(name) ? counterpart(name) : suite.has(name) ? place(name) : name;
      mapped.put(name, result);
      if (suite.has(name) || missing.contains(name)) {
        originals.put(result, name);
      }
    }
    return result;
  }

  /** Class names in strings, as given to {@code Class.forName} or {@code @MethodSource}. */
  @Override
  public Object mapValue(Object value) {
    if (value instanceof String text && text.contains(".") && !text.contains("/")) {
      String dotted = text.split("#", -1)[0];
      String name = dotted.replace('.', '/');
      if (isDonors(name) || suite.has(name)) {
        return map(name).replace('/', '.') + text.substring(dotted.length());
      }
    }
    return super.mapValue(value);
  }

  /** The suite's or donor's class that is loaded under this name, or null. */
  public synchronized String original(String name) {
    return originals.get(name);
  }

  /** The name that the suite was compiled with. */
  public synchronized String nameInSuite(String name) {
    if (originals.containsKey(name)) {
      return originals.get(name);
    }
    return mapped.keySet().stream()
        .filter(old -> mapped.get(old).equals(name) && !old.equals(name))
        .findFirst()
        .orElse(name);
  }

  /** The path in the suite of a resource that a moved test class asks for. */
  public String originalResource(String path) {
    return path.startsWith(target.folder())
        ? donor.folder() + path.substring(target.folder().length())
        : path;
  }

  /** Whether this is a class of the suite's that has another name on the target. */
  public boolean hasMoved(String name) {
    return suite.has(name) && !neighbours.relinked().contains(name) && !map(name).equals(name);
  }

  public byte[] stub(String donorClass) {
    ClassNode stub = Stubs.of(donorBytes(donorClass), this);
    stub.permittedSubclasses = null;
    if (!canExtend(before.find(donorClass).superName)) {
      stub.superName = "java/lang/Object";
    }
    return Stubs.bytes(stub);
  }

  /** Whether a test that was well typed against the donor might not be against the target. */
  public boolean changesHierarchy() {
    return List.copyOf(mapped.keySet()).stream()
        .filter(name -> isDonors(name) && !isOwn)
        .anyMatch(name -> !superclasses(name).allMatch(above -> stillExtends(name, above)));
  }

  /** Whether loading this class from a library would give the donor's real code. */
  public boolean needsWatching(String name) {
    return !isOwn && donor.owns(name) && !isTargets(name) && !name.equals(counterparts.find(name));
  }

  boolean isExtendedByTarget(String name) {
    return targetClasses.names().stream()
        .flatMap(own -> after.ancestry(own).stream())
        .anyMatch(node -> node.name.equals(name));
  }

  /** Whether a test that names this class names the target's version of one of the donor's. */
  boolean isTargetByName(String name) {
    return isCross()
        && !suite.has(name)
        && !donor.owns(name)
        && targetClasses.has(name)
        && donor.owns(target.translate(name, donor));
  }

  boolean isSourceFile(String fileName) {
    return Stream.of(donorClasses, targetClasses)
        .anyMatch(
            classes ->
                classes.names().stream()
                    .anyMatch(name -> fileName.equals(classes.outline(name).sourceFile)));
  }

  /** False for the common suite too, which has no donor whose internals it could use. */
  boolean isCross() {
    return !isOwn && donor.name() != null;
  }

  boolean isDonors(String name) {
    return !suite.has(name) && (donor.owns(name) || donorAdapter.has(name));
  }

  public boolean isTargets(String name) {
    return target.owns(name) || targetAdapter.has(name);
  }

  boolean isMissing(String name) {
    map(name);
    return missing.contains(name);
  }

  /** Whether a class that extends or implements {@code name} can still be loaded. */
  boolean canExtend(String name) {
    if (name == null || !isDonors(name) || isMissing(name)) {
      return true;
    }
    ClassNode theirs = after.find(map(name));
    int difference = (theirs.access ^ before.find(name).access) & Opcodes.ACC_INTERFACE;
    return difference == 0
        && (theirs.access & Opcodes.ACC_FINAL) == 0
        && theirs.permittedSubclasses == null;
  }

  /** The nearest of the donor's classes through which {@code owner} has the member, or null. */
  String apiOwner(String owner, String name, String descriptor) {
    if (isDonors(owner)) {
      return owner;
    }
    Member member = suite.has(owner) ? before.member(owner, name, descriptor) : null;
    if (member == null || !isDonors(member.owner().name)) {
      return null;
    }
    return before.ancestry(owner).stream()
        .map(node -> node.name)
        .filter(this::isDonors)
        .findFirst()
        .orElseThrow();
  }

  String memberName(String donorClass, String name) {
    if (isOwn || isBridged) {
      return name;
    }
    String shared = donorAdapter.has(donorClass) ? name : donor.sharedMember(donorClass, name);
    return targetAdapter.has(map(donorClass)) ? shared : target.ownMember(map(donorClass), shared);
  }

  /** Whether the donor's adapter replaces this method, whose own signature is thus private. */
  boolean isAdapted(String donorClass, String name) {
    return !isOwn
        && !donorAdapter.has(donorClass)
        && !name.equals("<init>")
        && donorAdapter.names().stream()
            .flatMap(adapter -> donorAdapter.outline(adapter).methods.stream())
            .anyMatch(method -> method.name.equals(donor.sharedMember(donorClass, name)));
  }

  /** How a use of the API is recorded: under the target's own names. */
  Recorder.Label label(String donorClass, String name, String descriptor, boolean hasReceiver) {
    boolean isNew = name.equals("<init>");
    String type = map(donorClass);
    String owner =
        type.equals(target.folder() + target.type()) || targetAdapter.has(type)
            ? ""
            : ClassNames.last(ClassNames.last(type, '/'), '$');
    String member = Names.snakeCase(memberName(donorClass, name));
    String shown = isNew ? owner : hasReceiver || owner.isEmpty() ? member : owner + "." + member;
    boolean isCase =
        descriptor.startsWith("(") && missingMember(donorClass, name, descriptor).isPublic();
    return new Recorder.Label(isCase ? shown : null, isNew);
  }

  /** Whether the donor's reverse adapter replaces this class, and leaves the member out. */
  boolean isLeftOut(String owner, String name, String descriptor) {
    return suite.has(owner)
        && donorClasses.has(owner)
        && before.member(owner, name, descriptor) == null;
  }

  public Unbound missingClass(String donorClass) {
    return unbound(shown(donorClass), isPublic(donorClass));
  }

  public Unbound missingMember(String donorClass, String name, String descriptor) {
    Member member = before.member(donorClass, name, descriptor);
    boolean isPublic =
        member != null
            && member.is(Opcodes.ACC_PUBLIC | Opcodes.ACC_PROTECTED)
            && isPublic(donorClass);
    String label =
        name.equals("<init>")
            ? "new " + shown(donorClass)
            : shown(donorClass) + "." + donor.sharedMember(donorClass, name);
    return unbound(label, isPublic);
  }

  Unbound unbound(String name, boolean isPublic) {
    return Unbound.name(name, isPublic || donor.name() == null);
  }

  private String shown(String donorClass) {
    return ClassNames.dotted(isMissing(donorClass) ? donorClass : map(donorClass));
  }

  private boolean isPublic(String donorClass) {
    if (donorAdapter.has(donorClass)) {
      return true;
    }
    return donor.adapter().isEmpty() && donorExtent.isPublic(donorClass);
  }

  private String counterpart(String name) {
    String found = counterparts.find(name);
    if (found == null) {
      missing.add(name);
    }
    return found == null ? place(name) : found;
  }

  /** Tests move with the API's package, so that they keep their access to it. */
  private String place(String name) {
    String outer = ClassNames.outer(name);
    if (neighbours.relinked().contains(name)) {
      return neighbours.copied().contains(name)
          ? outer + "_" + name.substring(outer.length())
          : name;
    }
    boolean moves = outer.startsWith(donor.folder()) && !target.classes().isEmpty();
    String placed = moves ? target.folder() + outer.substring(donor.folder().length()) : outer;
    if (!placed.equals(outer) && suite.has(placed)) {
      placed = outer;
    }
    boolean isTaken = isTargets(placed) || libraries.getResource(placed + ".class") != null;
    return placed + (isTaken ? "_" : "") + name.substring(outer.length());
  }

  private Stream<String> superclasses(String name) {
    return before.ancestry(name).stream()
        .skip(1)
        .filter(node -> (node.access & Opcodes.ACC_INTERFACE) == 0)
        .map(node -> node.name);
  }

  private boolean stillExtends(String name, String above) {
    if (isMissing(name)) {
      return canExtend(above);
    }
    return after.ancestry(map(name)).stream().anyMatch(node -> node.name.equals(map(above)));
  }

  private byte[] donorBytes(String name) {
    return donorAdapter.has(name) ? donorAdapter.bytes(name) : donorClasses.bytes(name);
  }

  private static ClassNode first(String name, ClassFiles... places) {
    return Stream.of(places)
        .map(place -> place.outline(name))
        .filter(Objects::nonNull)
        .findFirst()
        .orElse(null);
  }
}
