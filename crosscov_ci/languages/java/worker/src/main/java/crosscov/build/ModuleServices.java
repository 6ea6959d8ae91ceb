package crosscov.build;

import crosscov.classfile.ClassFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.objectweb.asm.tree.ModuleProvideNode;

/** Tests run on the class path, where {@code ServiceLoader} does not read {@code module-info}. */
final class ModuleServices {
  private ModuleServices() {}

  /** Writes what the modules in {@code built} provide as {@code META-INF/services} files. */
  static void write(List<String> built, Path folder) throws IOException {
    Path services = Files.createDirectories(folder.resolve("META-INF/services"));
    for (String place : built) {
      Path info = Path.of(place, "module-info.class");
      List<ModuleProvideNode> provided =
          Files.isRegularFile(info)
              ? ClassFiles.parse(Files.readAllBytes(info), 0).module.provides
              : null;
      for (var item : provided == null ? List.<ModuleProvideNode>of() : provided) {
        Files.write(
            services.resolve(item.service.replace('/', '.')),
            item.providers.stream().map(name -> name.replace('/', '.')).toList(),
            StandardOpenOption.CREATE,
            StandardOpenOption.APPEND);
      }
    }
  }
}
