package crosscov.runner;

import static org.junit.platform.engine.discovery.DiscoverySelectors.selectClass;

import crosscov.binding.Binding;
import crosscov.binding.BindingLog;
import crosscov.bridge.Link;
import crosscov.build.SuiteBuild;
import crosscov.calls.Recorder;
import crosscov.classfile.ClassFiles;
import crosscov.protocol.Api;
import crosscov.protocol.Channel;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.platform.engine.DiscoverySelector;
import org.junit.platform.launcher.PostDiscoveryFilter;
import org.junit.platform.launcher.TagFilter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.AnnotationNode;
import org.objectweb.asm.tree.ClassNode;

/**
 * One attempt at one suite on one target.
 *
 * @param resources the suite's resource folders
 * @param project the classes of the project that the donor shares with siblings, if any
 * @param targetLibraries the target's folders and jars, which come before the suite's
 * @param classes the test classes that the project's own tool would look at, or null for any
 * @param only the ids to run, or null for all
 * @param reverseAdapter folders of classes that replace the donor's
 * @param bridge null unless the target is in another language, when {@code target} only names it
 */
public record CellRun(
    SuiteBuild.CompiledSuite suite,
    Api target,
    String group,
    String probes,
    List<String> resources,
    List<String> project,
    List<String> targetLibraries,
    List<String> suiteLibraries,
    Set<String> classes,
    List<String> tags,
    List<String> excludedTags,
    Set<String> only,
    Set<String> skip,
    boolean verbose,
    boolean fingerprints,
    boolean record,
    List<String> reverseAdapter,
    Link bridge) {

  private static final Set<String> AGGREGATORS =
      Set.of("Lorg/junit/runners/Suite;", "Lorg/junit/experimental/runners/Enclosed;");

  List<String> libraries() {
    return Stream.concat(targetLibraries.stream(), suiteLibraries.stream()).toList();
  }

  public void run(Channel events) throws Exception {
    BindingLog.nextCell();
    Recorder.take();
    var state = new JvmState();
    try (var loaded = new CellClasses(this)) {
      var selection = new Selection(only, skip);
      var reporter = new Reporter(this, loaded, selection, events);
      ClassFiles tests = ClassFiles.in(List.of(suite.classes()));
      List<ClassNode> chosen =
          tests.names().stream()
              .map(tests::outline)
              .filter(
                  node ->
                      mayHoldTests(node)
                          && (isAggregator(node)
                              || selection.wantsClass(node.name.replace('/', '.'))))
              .toList();
      runTogether(
          chosen.stream().filter(node -> !isIsolated(node)).toList(), loaded, reporter, selection);
      for (ClassNode node : chosen.stream().filter(this::isIsolated).toList()) {
        for (String test : runTogether(List.of(node), loaded, reporter, Selection.nothing())) {
          if (selection.wants(test)) {
            runTogether(List.of(node), loaded, reporter, new Selection(Set.of(test), skip));
          }
        }
      }
      reporter.flush();
    }
    state.end(events);
  }

  /** Returns the ids of the tests that the classes hold, whether or not they were run. */
  private List<String> runTogether(
      List<ClassNode> nodes, CellClasses classes, Reporter reporter, Selection selection)
      throws IOException {
    try (var loader = classes.newLoader()) {
      Thread.currentThread().setContextClassLoader(loader);
      List<DiscoverySelector> selectors = new ArrayList<>();
      for (ClassNode node : nodes) {
        try {
          Class<?> loaded = loader.loadClass(classes.binding.map(node.name).replace('/', '.'));
          loaded.getDeclaredMethods();
          selectors.add(selectClass(loaded));
        } catch (ClassNotFoundException | LinkageError error) {
          reporter.notLoaded(node.name.replace('/', '.'), error);
        }
      }
      var programs =
          new ProgramEngine(
              type ->
                  suite
                      .programs()
                      .contains(classes.binding.nameInSuite(type.getName().replace('.', '/'))));
      return Platform.run(selectors, filters(classes.binding), programs, reporter, selection);
    } finally {
      Thread.currentThread().setContextClassLoader(ClassLoader.getSystemClassLoader());
    }
  }

  /** The tag of a JUnit 4 category is the name of a class, which may have moved with the tests. */
  private List<PostDiscoveryFilter> filters(Binding binding) {
    UnaryOperator<List<String>> moved =
        names -> names.stream().map(name -> (String) binding.mapValue(name)).toList();
    return Stream.of(
            tags.isEmpty() ? null : TagFilter.includeTags(moved.apply(tags)),
            excludedTags.isEmpty() ? null : TagFilter.excludeTags(moved.apply(excludedTags)))
        .filter(Objects::nonNull)
        .toList();
  }

  private boolean isIsolated(ClassNode node) {
    return suite.isolated().contains(node.sourceFile);
  }

  /** With no word from a build tool, integration tests and suites of other classes are left out. */
  private boolean mayHoldTests(ClassNode node) {
    boolean isInner =
        node.outerClass != null
            || node.innerClasses.stream()
                .anyMatch(
                    inner ->
                        inner.name.equals(node.name) && (inner.access & Opcodes.ACC_STATIC) == 0);
    boolean isConcrete = (node.access & (Opcodes.ACC_ABSTRACT | Opcodes.ACC_SYNTHETIC)) == 0;
    boolean isChosen =
        classes == null
            ? !runsWithAggregator(node) && !node.name.matches(".*[a-z]IT(Case)?(\\$.*)?")
            : classes.contains(node.name);
    return isConcrete && !isInner && isChosen || suite.programs().contains(node.name);
  }

  /** Whether its tests may have the ids of other classes. */
  private static boolean isAggregator(ClassNode node) {
    return runsWithAggregator(node)
        || annotations(node).anyMatch(item -> item.desc.endsWith("/Suite;"));
  }

  private static boolean runsWithAggregator(ClassNode node) {
    return annotations(node)
        .anyMatch(
            item ->
                item.desc.equals("Lorg/junit/runner/RunWith;")
                    && AGGREGATORS.contains("" + item.values.get(1)));
  }

  private static Stream<AnnotationNode> annotations(ClassNode node) {
    return Stream.ofNullable(node.visibleAnnotations).flatMap(List::stream);
  }
}
