package crosscov.runner;

import crosscov.binding.Binding;
import crosscov.binding.Neighbours;
import crosscov.binding.Rewriter;
import crosscov.classfile.ClassFiles;
import crosscov.measure.Probes;
import crosscov.protocol.Api;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;

/** The classes of one cell: the suite's, relinked, and the target's, instrumented. */
final class CellClasses implements AutoCloseable {
  private static final Pattern REFUSED_METHOD = Pattern.compile("Location:\\s+(\\S+?)\\(");

  final Binding binding;

  private final Probes.Table table;
  private final ClassFiles suite;
  private final CellLoader libraries;
  private final CellRun cell;
  private final Map<String, byte[]> rewritten = new HashMap<>();
  private final Set<String> unverifiable = new HashSet<>();

  CellClasses(CellRun cell, Probes.Table table) throws IOException {
    this.table = table;
    this.cell = cell;
    libraries = new CellLoader(List.of(), cell.libraries(), name -> null, UnaryOperator.identity());
    // What the compiler found beside the tests is part of the suite, unless the target has it.
    ClassFiles compiled =
        ClassFiles.in(List.of(cell.suite().classes()))
            .plus(
                ClassFiles.in(List.of(cell.suite().neighbours())),
                name -> libraries.findResource(name + ".class") == null);
    Api donor = cell.suite().api();
    ClassFiles project = ClassFiles.in(cell.project());
    Set<String> relinked =
        new Neighbours(project).toRelink(compiled, donor, cell.target(), libraries);
    suite = compiled.plus(project, relinked::contains);
    Api group = cell.group() == null ? null : Api.ofGroup(cell.group(), List.of());
    binding = new Binding(donor, cell.target(), group, suite, relinked, libraries, cell.record());
    suite.names().forEach(name -> generate(binding.map(name)));
    while (binding.changesHierarchy() && findUnverifiableMethods()) {
      rewritten.clear();
    }
  }

  CellLoader newLoader() {
    return new CellLoader(
        cell.resources(), cell.libraries(), this::generate, binding::originalResource);
  }

  @Override
  public void close() throws IOException {
    libraries.close();
  }

  private synchronized byte[] generate(String name) {
    String original = binding.original(name);
    if (original == null) {
      return table.instrumented().get(name);
    }
    return rewritten.computeIfAbsent(
        name,
        key ->
            suite.has(original)
                ? Rewriter.rewrite(binding, suite.bytes(original), unverifiable)
                : binding.stub(original));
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
