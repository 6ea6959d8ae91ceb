package crosscov.runner;

import crosscov.binding.Binding;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.CodeSigner;
import java.security.CodeSource;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Enumeration;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Loads the tests, the target and its libraries afresh, so that no static state outlives a cell.
 * Only the JDK and the test frameworks come from the parent, and stay warm.
 */
final class CellLoader extends URLClassLoader {
  static {
    registerAsParallelCapable();
  }

  private static final String SERVICES = "META-INF/services/";

  private final URLClassLoader resources;
  private final Function<String, byte[]> generated;
  private final Binding binding;

  /**
   * @param resources folders that give no class, as they may hold stale ones or the donor's
   * @param generated gives rewritten and instrumented classes by internal name, or null
   * @param binding translates the names of the suite's resources; null if there are none
   */
  CellLoader(
      List<String> resources,
      List<String> libraries,
      Function<String, byte[]> generated,
      Binding binding) {
    super(urls(libraries), getSystemClassLoader());
    this.resources = new URLClassLoader(urls(resources), null);
    this.generated = generated;
    this.binding = binding;
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    synchronized (getClassLoadingLock(name)) {
      Class<?> loaded = findLoadedClass(name);
      if (loaded != null || name.startsWith("java.")) {
        return loaded != null ? loaded : getParent().loadClass(name);
      }
      String internal = name.replace('.', '/');
      byte[] bytes = generated.apply(internal);
      if (bytes != null) {
        return defineClass(name, bytes, 0, bytes.length, codeSourceFor(bytes));
      }
      // A framework that scans for classes, as Cucumber does, finds the suite's by their old names.
      if (binding != null && binding.hasMoved(internal)) {
        return loadClass(binding.map(internal).replace('/', '.'), resolve);
      }
      boolean isOurs =
          findResource(internal + ".class") != null
              && getPlatformClassLoader().getResource(internal + ".class") == null;
      return isOurs ? findClass(name) : getParent().loadClass(name);
    }
  }

  /** A test may find its data by a path from its classes' folder. Null if it does not ask. */
  private CodeSource codeSourceFor(byte[] bytes) {
    if (!new String(bytes, StandardCharsets.ISO_8859_1).contains("getCodeSource")) {
      return null;
    }
    try {
      Path folder = Files.createDirectories(Path.of("target/test-classes").toAbsolutePath());
      return new CodeSource(url(folder.toString()), (CodeSigner[]) null);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public URL getResource(String name) {
    URL found = findResource(name);
    return found != null ? found : getParent().getResource(name);
  }

  @Override
  public URL findResource(String name) {
    URL found = name.endsWith(".class") ? null : resources.findResource(name);
    if (found == null || isBesideDonorsSource(found) && isAskedByTarget()) {
      found = super.findResource(name);
    }
    return found != null || name.endsWith(".class") || binding == null
        ? found
        : resources.findResource(binding.originalResource(name));
  }

  /** If tests and sources share a folder, a file there may be either's, and is on both paths. */
  private boolean isBesideDonorsSource(URL resource) {
    return Stream.of(getURLs()).anyMatch(library -> ("" + resource).startsWith("" + library));
  }

  private boolean isAskedByTarget() {
    return StackWalker.getInstance()
        .walk(
            frames ->
                frames
                    .map(frame -> frame.getClassName().replace('.', '/'))
                    .takeWhile(caller -> binding.original(caller) == null)
                    .anyMatch(binding::isTargets));
  }

  @Override
  public Enumeration<URL> findResources(String name) throws IOException {
    List<URL> found = Collections.list(resources.findResources(name));
    if (name.startsWith(SERVICES) && binding != null) {
      found = providersInSuite(name.substring(SERVICES.length()));
    }
    found.addAll(Collections.list(super.findResources(name)));
    return Collections.enumeration(found);
  }

  /** The suite lists its service providers under the donor's names. */
  private List<URL> providersInSuite(String service) throws IOException {
    String original = binding.nameInSuite(service.replace('.', '/')).replace('/', '.');
    List<URL> found = new ArrayList<>();
    for (URL list : Collections.list(resources.findResources(SERVICES + original))) {
      try (var stream = list.openStream()) {
        var lines = new String(stream.readAllBytes(), StandardCharsets.UTF_8).lines();
        var names =
            lines.map(line -> "" + binding.mapValue(line.split("#", -1)[0].strip())).toList();
        found.add(url("" + Files.write(Files.createTempFile("providers", ""), names)));
      }
    }
    return found;
  }

  /** Mocking libraries read class files, and must see the ones that were loaded. */
  @Override
  public InputStream getResourceAsStream(String name) {
    byte[] bytes =
        name.endsWith(".class") ? generated.apply(name.substring(0, name.length() - 6)) : null;
    return bytes != null ? new ByteArrayInputStream(bytes) : super.getResourceAsStream(name);
  }

  private static URL[] urls(List<String> places) {
    return places.stream().map(CellLoader::url).toArray(URL[]::new);
  }

  private static URL url(String place) {
    try {
      return Path.of(place).toUri().toURL();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
