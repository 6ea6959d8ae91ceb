package crosscov.build;

import com.sun.source.util.JavacTask;
import crosscov.classfile.ClassFiles;
import crosscov.classfile.ClassNames;
import crosscov.classfile.Stubs;
import crosscov.protocol.Refusal;
import java.io.File;
import java.io.IOException;
import java.io.StringWriter;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.IntUnaryOperator;
import java.util.stream.Collectors;
import javax.tools.Diagnostic;
import javax.tools.DiagnosticCollector;
import javax.tools.FileObject;
import javax.tools.ForwardingJavaFileManager;
import javax.tools.JavaFileManager;
import javax.tools.JavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.StandardLocation;
import javax.tools.ToolProvider;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.ClassNode;

/**
 * One run of javac.
 *
 * @param sourcePath where to look for classes that the sources use and the class path lacks
 * @param neighbours receives the classes found that way, which are not the sources' own
 * @param makesPublic for an adapter, whose one file may hold classes that other packages need
 */
public record Compilation(
    List<String> sources,
    List<String> classPath,
    List<String> sourcePath,
    String output,
    String neighbours,
    boolean makesPublic) {

  // Shared, because it keeps each jar's index.
  private static final StandardJavaFileManager FILES =
      ToolProvider.getSystemJavaCompiler()
          .getStandardFileManager(null, Locale.ROOT, StandardCharsets.UTF_8);

  /** Returns where the classes are. */
  public String run() throws IOException, Refusal {
    compile(read());
    ClassFiles classes = ClassFiles.read(makesPublic ? List.of(output) : List.of());
    for (String name : classes.names()) {
      ClassFiles.write(Path.of(output), name, madePublic(classes.bytes(name)));
    }
    return output;
  }

  private static byte[] madePublic(byte[] bytes) {
    ClassNode node = ClassFiles.parse(bytes, 0);
    int hidden = Opcodes.ACC_PRIVATE | Opcodes.ACC_PROTECTED;
    IntUnaryOperator opened =
        access -> (access & hidden) == 0 ? access | Opcodes.ACC_PUBLIC : access;
    node.access = opened.applyAsInt(node.access);
    node.fields.forEach(field -> field.access = opened.applyAsInt(field.access));
    node.methods.forEach(method -> method.access = opened.applyAsInt(method.access));
    node.innerClasses.stream()
        .filter(inner -> inner.name.startsWith(ClassNames.outer(node.name)))
        .forEach(inner -> inner.access = opened.applyAsInt(inner.access));
    return Stubs.bytes(node);
  }

  List<Source> read() throws IOException {
    List<Source> texts = new ArrayList<>();
    for (String file : sources) {
      texts.add(Source.read(file));
    }
    return texts;
  }

  void compile(List<Source> texts) throws IOException, Refusal {
    var diagnostics = new DiagnosticCollector<JavaFileObject>();
    if (!task(texts, diagnostics).call()) {
      throw new Refusal(
          diagnostics.getDiagnostics().stream()
              .filter(diagnostic -> diagnostic.getKind() == Diagnostic.Kind.ERROR)
              .limit(10)
              .map(Object::toString)
              .collect(Collectors.joining("\n")));
    }
  }

  JavacTask task(List<Source> texts, DiagnosticCollector<JavaFileObject> diagnostics)
      throws IOException {
    FILES.setLocation(StandardLocation.CLASS_PATH, classPath.stream().map(File::new).toList());
    FILES.setLocation(StandardLocation.SOURCE_PATH, sourcePath.stream().map(File::new).toList());
    FILES.setLocationFromPaths(
        StandardLocation.CLASS_OUTPUT, List.of(Files.createDirectories(Path.of(output))));
    Set<String> own = Set.copyOf(sources);
    var files =
        new ForwardingJavaFileManager<JavaFileManager>(FILES) {
          @Override
          public JavaFileObject getJavaFileForOutput(
              Location location, String name, JavaFileObject.Kind kind, FileObject from)
              throws IOException {
            if (from == null || own.contains(from.getName()) || from.getName().startsWith(output)) {
              return super.getJavaFileForOutput(location, name, kind, null);
            }
            Path file = Path.of(neighbours, name.replace('.', '/') + kind.extension);
            return FILES.getJavaFileObjects(file).iterator().next();
          }

          @Override
          public boolean contains(Location location, FileObject file) throws IOException {
            return file instanceof Source || super.contains(location, file);
          }
        };
    List<String> options = new ArrayList<>(List.of("-g", "-parameters", "-nowarn", "-Xlint:none"));
    if (Runtime.version().feature() >= 21) {
      options.add("-proc:full"); // Later JDKs no longer look for annotation processors unasked.
    }
    return (JavacTask)
        ToolProvider.getSystemJavaCompiler()
            .getTask(new StringWriter(), files, diagnostics, options, null, texts);
  }
}
