package crosscov.classfile;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.commons.ClassRemapper;
import org.objectweb.asm.commons.Remapper;
import org.objectweb.asm.tree.ClassNode;

/** The class files in some folders and jars, by internal name. */
public final class ClassFiles {
  private static final int MOST_KEPT = 500;
  private static final int CLASS_CONSTANT = 7;
  private static final Map<List<String>, ClassFiles> READ = new HashMap<>();

  private final Map<String, byte[]> files = new TreeMap<>();
  private final Map<String, ClassNode> outlines = new HashMap<>();

  private final Map<String, Set<String>> mentions = new HashMap<>();

  private Set<String> exported;

  private ClassFiles() {}

  /** The places must not change afterwards. */
  public static synchronized ClassFiles in(List<String> places) {
    if (READ.size() > MOST_KEPT) {
      READ.clear();
    }
    return READ.computeIfAbsent(List.copyOf(places), ClassFiles::read);
  }

  public static void write(Path folder, String name, byte[] bytes) throws IOException {
    Path file = folder.resolve(name + ".class");
    Files.createDirectories(file.getParent());
    Files.write(file, bytes);
  }

  /** Whether a class in a folder or jar refers to one of these, which is quick to find out. */
  public static boolean mentionsAny(String place, Set<String> classNames) {
    for (byte[] bytes : read(List.of(place)).files.values()) {
      try {
        var reader = new ClassReader(bytes);
        var buffer = new char[reader.getMaxStringLength()];
        for (int item = 1; item < reader.getItemCount(); item++) {
          int at = reader.getItem(item);
          if (at > 0
              && bytes[at - 1] == CLASS_CONSTANT
              && classNames.contains(reader.readUTF8(at, buffer))) {
            return true;
          }
        }
      } catch (IllegalArgumentException | IndexOutOfBoundsException notAClass) {
        continue;
      }
    }
    return false;
  }

  private static Set<String> mentionedBy(byte[] bytes) {
    Set<String> names = new HashSet<>();
    var noting =
        new Remapper(Opcodes.ASM9) {
          @Override
          public String map(String name) {
            names.add(name);
            return name;
          }
        };
    new ClassReader(bytes).accept(new ClassRemapper(new ClassWriter(0), noting), 0);
    return names;
  }

  /** The classes that one of these names anywhere. */
  public synchronized Set<String> mentions(String name) {
    return mentions.computeIfAbsent(name, key -> mentionedBy(files.get(key)));
  }

  /** These classes, and the wanted ones of {@code others}. */
  public ClassFiles plus(ClassFiles others, Predicate<String> isWanted) {
    if (others.files.isEmpty()) {
      return this;
    }
    var both = new ClassFiles();
    others.names().stream()
        .filter(isWanted)
        .forEach(name -> both.files.put(name, others.bytes(name)));
    both.files.putAll(files);
    return both;
  }

  public Set<String> names() {
    return files.keySet();
  }

  /** The packages, as folders, that its {@code module-info} exports to all; or null with none. */
  public Set<String> exportedFolders() {
    return exported;
  }

  public boolean has(String name) {
    return files.containsKey(name);
  }

  public byte[] bytes(String name) {
    return files.get(name);
  }

  /** The class without its code, or null. Shared, so not to be changed. */
  public synchronized ClassNode outline(String name) {
    return has(name) ? outlines.computeIfAbsent(name, key -> outline(files.get(key))) : null;
  }

  static ClassNode outline(byte[] bytes) {
    return parse(bytes, ClassReader.SKIP_CODE);
  }

  public static ClassNode parse(byte[] bytes, int options) {
    var node = new ClassNode();
    new ClassReader(bytes).accept(node, options);
    return node;
  }

  /** Unlike {@link #in}, it reads them again each time. */
  public static ClassFiles read(List<String> places) {
    var classes = new ClassFiles();
    try {
      for (String place : places) {
        Path path = Path.of(place);
        if (Files.isDirectory(path)) {
          classes.add(path);
        } else if (Files.exists(path) && !place.endsWith(".pom")) {
          try (var jar = FileSystems.newFileSystem(path)) {
            classes.add(jar.getPath("/"));
          }
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return classes;
  }

  private void add(Path root) throws IOException {
    try (var walk = Files.walk(root)) {
      for (Path file : walk.toList()) {
        String name = root.relativize(file).toString();
        if (name.endsWith(".class") && !name.startsWith("META-INF/") && !name.contains("-info.")) {
          files.putIfAbsent(name.substring(0, name.lastIndexOf('.')), Files.readAllBytes(file));
        } else if (name.equals("module-info.class")) {
          exported = exported == null ? new HashSet<>() : exported;
          Stream.ofNullable(outline(Files.readAllBytes(file)).module.exports)
              .flatMap(List::stream)
              .filter(export -> export.modules == null)
              .forEach(export -> exported.add(export.packaze + "/"));
        }
      }
    }
  }
}
