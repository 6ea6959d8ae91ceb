package crosscov.build;

import crosscov.classfile.ClassFiles;
import crosscov.classfile.ClassNames;
import crosscov.classfile.Stubs;
import crosscov.protocol.Api;
import crosscov.protocol.Refusal;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import javax.tools.DiagnosticCollector;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.commons.Remapper;
import org.objectweb.asm.tree.ClassNode;

/**
 * Compiles a suite, once for all targets.
 *
 * <p>It is compiled against stubs of the API whose constants have no values, because javac would
 * otherwise copy the donor's values into the tests.
 *
 * @param otherSources source files in Kotlin and the like, for which only the classes are run
 * @param built the tests as the project's own tool compiled them, if it did
 * @param isAllBuilt whether the suite is all of those, and not only what {@code sources} declare
 * @param programs the tests that are classes with a {@code main} method
 * @param apis the donor; or for the common suite every implementation, of which the first that it
 *     compiles against will do
 * @param group the group's API for the common suite, and otherwise null
 */
public record SuiteBuild(
    List<String> sources,
    List<String> classPath,
    List<String> sourcePath,
    List<String> libraries,
    List<String> otherSources,
    List<String> built,
    boolean isAllBuilt,
    List<String> programs,
    List<Api> apis,
    String group,
    String folder) {

  /**
   * A suite's classes.
   *
   * @param isolated the source files whose tests each need freshly loaded classes
   * @param helperJars the libraries that use the API, such as a jar of test fixtures
   */
  public record CompiledSuite(
      Api api,
      String classes,
      String neighbours,
      List<String> isolated,
      List<String> helperJars,
      List<String> programs) {}

  public CompiledSuite run() throws IOException, Refusal {
    List<List<Api>> choices = new ArrayList<>(apis.stream().map(List::of).toList());
    if (apis.size() > 1) {
      choices.add(apis); // Each may lack something else.
    }
    Api donor = apis.get(0);
    if (group == null && !donor.adapter().isEmpty()) { // Its classes could hide the suite's own.
      choices.add(
          0,
          List.of(
              new Api(
                  donor.name(),
                  donor.folder(),
                  donor.type(),
                  donor.names(),
                  donor.classes(),
                  List.of())));
    }
    Refusal first = null;
    for (int i = 0; i < choices.size(); i++) {
      try {
        return compile(choices.get(i), Path.of(folder, "" + i));
      } catch (Refusal refusal) {
        first = first == null || group == null ? refusal : first;
      }
    }
    throw first;
  }

  private CompiledSuite compile(List<Api> against, Path home) throws IOException, Refusal {
    Map<String, ClassNode> stubs = new LinkedHashMap<>();
    against.forEach(api -> addStubs(api, stubs));
    Compilation withValues = compilation(home, "api");
    Compilation withoutValues = compilation(home, "api-without-values");
    boolean hasConstants = false;
    for (ClassNode stub : stubs.values()) {
      ClassFiles.write(home.resolve("api"), stub.name, Stubs.bytes(stub));
      hasConstants |= stub.fields.stream().anyMatch(field -> field.value != null);
      stub.fields.forEach(field -> field.value = null);
      ClassFiles.write(home.resolve("api-without-values"), stub.name, Stubs.bytes(stub));
    }
    List<Source> written = withoutValues.read();
    List<Source> plain = written.stream().map(EvoSuite::neutralise).toList();
    boolean isEdited = written.stream().anyMatch(source -> source.text.contains("org.evosuite"));
    Map<String, ClassNode> constants = new LinkedHashMap<>();
    if (hasConstants) {
      against.forEach(api -> addStubs(api, constants));
    }
    if (isAllBuilt) {
      copyBuilt(withoutValues, otherSources, constants.values());
    }
    if (built.isEmpty() || !isAllBuilt || isEdited || hasConstants && !plain.isEmpty()) {
      try {
        compileWithoutValues(withoutValues, hasConstants ? withValues : null, plain, constants);
      } catch (Refusal refusal) {
        if (built.isEmpty()) {
          throw refusal;
        }
        // They need more than plain javac, such as Lombok or preview features.
        var all = Stream.concat(sources.stream(), otherSources.stream()).toList();
        copyBuilt(withoutValues, all, constants.values());
      }
    }
    List<String> view = stubs.isEmpty() ? List.of() : List.of(home.resolve("api").toString());
    return new CompiledSuite(
        group == null ? apis.get(0) : Api.ofGroup(group, view),
        withoutValues.output(),
        withoutValues.neighbours(),
        written.stream()
            .filter(EvoSuite::resetsState)
            .map(source -> "" + source.path.getFileName())
            .toList(),
        libraries.stream()
            .filter(library -> ClassFiles.mentionsAny(library, stubs.keySet()))
            .toList(),
        programs);
  }

  /** {@code withValues} has the constants' values, for where Java requires them; or is null. */
  private static void compileWithoutValues(
      Compilation withoutValues,
      Compilation withValues,
      List<Source> sources,
      Map<String, ClassNode> api)
      throws IOException, Refusal {
    try {
      withoutValues.compile(sources);
    } catch (Refusal refusal) {
      if (withValues == null) {
        throw refusal;
      }
      var task = withValues.task(sources, new DiagnosticCollector<>());
      List<Source> edited = RequiredConstants.inline(task, sources, api::containsKey);
      withoutValues.compile(edited);
      for (int i = 0; i < sources.size(); i++) {
        addChecks(withoutValues.output(), sources.get(i), edited.get(i).text, api.values());
      }
    }
  }

  /** For the constants that were written into {@code source} to make {@code edited}. */
  private static void addChecks(
      String output, Source source, String edited, Collection<ClassNode> api) throws IOException {
    if (edited.equals(source.text)) {
      return;
    }
    Set<String> unchanged = Set.copyOf(edited.lines().toList());
    var lines = source.text.lines().map(line -> unchanged.contains(line) ? "" : line).toList();
    ClassFiles classes = ClassFiles.read(List.of(output));
    for (String name : classes.names()) {
      if (source.path.endsWith("" + classes.outline(name).sourceFile)) {
        byte[] bytes = InlinedConstants.withChecks(classes.bytes(name), source.text, lines, api);
        ClassFiles.write(Path.of(output), name, bytes);
      }
    }
  }

  /**
   * The classes of other source files than the suite's go with its neighbours. Those of {@code
   * checked} get checks for the constants that their compiler copied from {@code api}.
   */
  private void copyBuilt(Compilation into, List<String> checked, Collection<ClassNode> api)
      throws IOException {
    ClassFiles classes = ClassFiles.in(built);
    Files.createDirectories(Path.of(into.output()));
    for (String name : classes.names()) {
      String source = "/" + ClassNames.packageOf(name) + classes.outline(name).sourceFile;
      boolean isInSuite = isAllBuilt || sources.stream().anyMatch(file -> file.endsWith(source));
      // Outside Java, a file's folder need not be its package.
      String fileName = "/" + classes.outline(name).sourceFile;
      boolean isInPlace = checked.stream().anyMatch(file -> file.endsWith(source));
      byte[] bytes = classes.bytes(name);
      for (String file : api.isEmpty() ? List.<String>of() : checked) {
        if (file.endsWith(isInPlace ? source : fileName)) {
          String text = new String(Files.readAllBytes(Path.of(file)), StandardCharsets.UTF_8);
          bytes = InlinedConstants.withChecks(bytes, text, text.lines().toList(), api);
        }
      }
      ClassFiles.write(Path.of(isInSuite ? into.output() : into.neighbours()), name, bytes);
    }
  }

  private Compilation compilation(Path home, String api) {
    List<String> path =
        Stream.of(
                List.of("" + home.resolve(api)), classPath, isAllBuilt ? built : List.<String>of())
            .flatMap(List::stream)
            .toList();
    return new Compilation(
        sources,
        path,
        sourcePath,
        home.resolve("classes") + "/",
        "" + home.resolve("neighbours"),
        false);
  }

  private void addStubs(Api api, Map<String, ClassNode> stubs) {
    ClassFiles own = ClassFiles.in(api.classes());
    ClassFiles adapter = ClassFiles.in(api.adapter());
    Remapper toGroup =
        new Remapper(Opcodes.ASM9) {
          @Override
          public String map(String name) {
            return group != null && own.has(name)
                ? api.translate(name, Api.ofGroup(group, List.of()))
                : name;
          }

          @Override
          public String mapMethodName(String owner, String name, String descriptor) {
            return group != null && own.has(owner) ? api.sharedMember(owner, name) : name;
          }

          @Override
          public String mapFieldName(String owner, String name, String descriptor) {
            return mapMethodName(owner, name, descriptor);
          }
        };
    adapter.names().forEach(name -> merge(Stubs.of(adapter.bytes(name), toGroup), stubs));
    for (String name : own.names()) {
      if (!adapter.has(toGroup.map(name))) {
        merge(Stubs.of(own.bytes(name), toGroup), stubs);
      }
    }
  }

  private static void merge(ClassNode stub, Map<String, ClassNode> stubs) {
    ClassNode known = stubs.putIfAbsent(stub.name, stub);
    if (known != null) {
      stub.fields.stream()
          .filter(field -> known.fields.stream().noneMatch(other -> other.name.equals(field.name)))
          .forEach(known.fields::add);
      for (var method : stub.methods) {
        String parameters = method.desc.substring(0, method.desc.indexOf(')') + 1);
        if (known.methods.stream()
            .noneMatch(
                other -> other.name.equals(method.name) && other.desc.startsWith(parameters))) {
          known.methods.add(method);
        }
      }
    }
  }
}
