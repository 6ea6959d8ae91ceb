package crosscov.runner;

import crosscov.binding.Binding;
import crosscov.binding.Counterparts;
import crosscov.binding.InternalUse;
import crosscov.binding.Neighbours;
import crosscov.binding.Rewriter;
import crosscov.binding.SiblingWatcher;
import crosscov.bridge.SuiteHalf;
import crosscov.classfile.ClassFiles;
import crosscov.measure.PlainProbes;
import crosscov.measure.Probes;
import crosscov.protocol.Api;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The classes of one cell: the suite's, relinked, and the target's, instrumented. */
final class CellClasses implements AutoCloseable {
  private static final Pattern REFUSED_METHOD = Pattern.compile("Location:\\s+(\\S+?)\\(");

  final Binding binding;

  final Probes.Table table;
  private final SuiteHalf bridge;
  private final ClassFiles suite;
  private final CellLoader libraries;
  private final CellLoader targetLibraries;
  private final CellRun cell;
  private final Map<String, byte[]> rewritten = new HashMap<>();
  private final Set<String> unverifiable = new HashSet<>();

  CellClasses(CellRun cell) throws IOException, ClassNotFoundException {
    this.cell = cell;
    libraries = new CellLoader(List.of(), cell.libraries(), name -> null, null);
    targetLibraries = new CellLoader(List.of(), cell.targetLibraries(), name -> null, null);
    // What the compiler found beside the tests is part of the suite, unless the target has it.
    ClassFiles compiled =
        ClassFiles.in(List.of(cell.suite().classes()))
            .plus(
                ClassFiles.in(List.of(cell.suite().neighbours())),
                name -> libraries.findResource(name + ".class") == null)
            .plus(ClassFiles.in(cell.reverseAdapter()), name -> true);
    Api donor = cell.suite().api();
    bridge =
        cell.bridge() == null
            ? null
            : new SuiteHalf(cell.bridge(), donor, cell.target().name(), libraries);
    table =
        bridge == null
            ? Probes.begin(cell.probes())
            : new Probes.Table(bridge.classFiles, Map.of(), new BitSet());
    Api target = bridge == null ? cell.target() : bridge.standIns;
    Api group = cell.group() == null ? null : Api.ofGroup(cell.group(), List.of());
    var counterparts =
        new Counterparts(donor, target, group, targetLibraries, libraries, bridge != null);
    ClassFiles project =
        ClassFiles.in(
            Stream.concat(cell.project().stream(), cell.suite().helperJars().stream()).toList());
    var neighbours = Neighbours.of(compiled, project, counterparts, libraries);
    suite =
        compiled
            .plus(project, neighbours.relinked()::contains)
            .plus(ClassFiles.in(donor.classes()), neighbours.helpers()::contains);
    binding = new Binding(counterparts, suite, neighbours, libraries, cell.record());
    SiblingWatcher.start(binding);
    InternalUse.start(binding);
    suite.names().forEach(name -> generate(binding.map(name)));
    while (binding.changesHierarchy() && findUnverifiableMethods()) {
      rewritten.clear();
    }
  }

  CellLoader newLoader() {
    var loader = new CellLoader(cell.resources(), cell.libraries(), this::generate, binding);
    if (bridge != null) {
      bridge.use(loader, binding);
    }
    return loader;
  }

  /** The target's goals that were executed since the last call. */
  BitSet takeCovered() {
    return bridge == null ? Probes.takeCovered(table) : bridge.takeCovered();
  }

  @Override
  public void close() throws IOException {
    libraries.close();
    targetLibraries.close();
    if (bridge != null) {
      bridge.close();
    }
  }

  private synchronized byte[] generate(String name) {
    String original = binding.original(name);
    if (original == null) {
      return binding.needsWatching(name)
          ? watched(name)
          : PlainProbes.forAgents(table.instrumented().get(name));
    }
    return rewritten.computeIfAbsent(
        name,
        key ->
            suite.has(original)
                ? Rewriter.rewrite(binding, suite.bytes(original), unverifiable)
                : binding.stub(original));
  }

  private byte[] watched(String name) {
    try (var stream = libraries.getResourceAsStream(name + ".class")) {
      return stream == null ? null : SiblingWatcher.withWatch(stream.readAllBytes());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The verifier refuses a whole class for one method. Find those, so that only they fail. */
  private boolean findUnverifiableMethods() throws IOException {
    boolean found = false;
    try (var trial = newLoader()) {
      for (String name : suite.names()) {
        try {
          trial.loadClass(binding.map(name).replace('/', '.')).getDeclaredMethods();
        } catch (ClassNotFoundException | LinkageError error) {
          var location = REFUSED_METHOD.matcher("" + error.getMessage());
          found |= location.find() && unverifiable.add(location.group(1));
        }
      }
    }
    return found;
  }
}
