package crosscov.build;

import crosscov.classfile.ClassFiles;
import crosscov.classfile.Stubs;
import crosscov.protocol.Api;
import crosscov.protocol.Refusal;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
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
 * @param apis the donor; or for the common suite every implementation, of which the first that it
 *     compiles against will do
 * @param group the group's API for the common suite, and otherwise null
 */
public record SuiteBuild(
    List<String> sources,
    List<String> classPath,
    List<String> sourcePath,
    List<String> libraries,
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
      Api api, String classes, String neighbours, List<String> isolated, List<String> helperJars) {}

  public CompiledSuite run() throws IOException, Refusal {
    List<List<Api>> choices = new ArrayList<>(apis.stream().map(List::of).toList());
    if (apis.size() > 1) {
      choices.add(apis); // Each may lack something else.
    }
    Refusal first = null;
    for (int i = 0; i < choices.size(); i++) {
      try {
        return compile(choices.get(i), Path.of(folder, "" + i));
      } catch (Refusal refusal) {
        first = first == null ? refusal : first;
      }
    }
    throw first;
  }

  private CompiledSuite compile(List<Api> against, Path home) throws IOException, Refusal {
    Map<String, ClassNode> stubs = new LinkedHashMap<>();
    against.forEach(api -> addStubs(api, stubs));
    Compilation exact = compilation(home, "api");
    Compilation blind = compilation(home, "api-without-values");
    boolean hasConstants = false;
    for (ClassNode stub : stubs.values()) {
      ClassFiles.write(home.resolve("api"), stub.name, Stubs.bytes(stub));
      hasConstants |= stub.fields.stream().anyMatch(field -> field.value != null);
      stub.fields.forEach(field -> field.value = null);
      ClassFiles.write(home.resolve("api-without-values"), stub.name, Stubs.bytes(stub));
    }
    List<Source> written = blind.read();
    List<Source> plain = written.stream().map(EvoSuite::neutralise).toList();
    try {
      blind.compile(plain);
    } catch (Refusal refusal) {
      if (!hasConstants) {
        throw refusal;
      }
      var task = exact.task(plain, new DiagnosticCollector<>());
      blind.compile(RequiredConstants.inline(task, plain, stubs::containsKey));
    }
    List<String> view = stubs.isEmpty() ? List.of() : List.of(home.resolve("api").toString());
    return new CompiledSuite(
        group == null ? against.get(0) : Api.ofGroup(group, view),
        blind.output(),
        blind.neighbours(),
        written.stream()
            .filter(EvoSuite::resetsState)
            .map(source -> "" + source.path.getFileName())
            .toList(),
        libraries.stream()
            .filter(library -> ClassFiles.mentionsAny(library, stubs.keySet()))
            .toList());
  }

  private Compilation compilation(Path home, String api) {
    List<String> path =
        Stream.concat(Stream.of(home.resolve(api).toString()), classPath.stream()).toList();
    return new Compilation(
        sources, path, sourcePath, home.resolve("classes") + "/", "" + home.resolve("neighbours"));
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
