package crosscov.build;

import crosscov.classfile.ClassFiles;
import crosscov.classfile.ClassNames;
import crosscov.classfile.Hierarchy;
import crosscov.protocol.Api;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * All that an implementation declares, for {@code bind}. {@code model/declarations.py} has more.
 */
public record Declarations(Api target) {
  /** One class, method or field. */
  public record Declaration(
      String name,
      String kind,
      String owner,
      String path,
      List<String> parameters,
      String written) {}

  private static final int HIDDEN = Opcodes.ACC_PRIVATE | Opcodes.ACC_SYNTHETIC;

  public List<Declaration> run() {
    ClassFiles classes = ClassFiles.in(target.classes());
    var hierarchy = new Hierarchy(classes::outline, ClassLoader.getPlatformClassLoader());
    List<Declaration> found = new ArrayList<>();
    for (String className : classes.names()) {
      ClassNode node = ClassFiles.parse(classes.bytes(className), ClassReader.SKIP_FRAMES);
      if (node.outerClass != null || (node.access & HIDDEN) != 0) {
        continue;
      }
      String name = ClassNames.last(ClassNames.dotted(className), '.');
      String path =
          className.substring(className.startsWith(target.folder()) ? target.folder().length() : 0);
      boolean isError =
          hierarchy.ancestry(className).stream()
              .anyMatch(item -> item.name.equals("java/lang/Throwable"));
      found.add(
          new Declaration(
              name, isError ? "error" : "class", "", path.replaceAll("[/$]", "."), List.of(), ""));
      node.fields.stream()
          .filter(field -> (field.access & HIDDEN) == 0)
          .forEach(
              field -> found.add(new Declaration(field.name, "value", name, "", List.of(), "")));
      node.methods.stream()
          .filter(method -> (method.access & HIDDEN) == 0 && !method.name.equals("<clinit>"))
          .forEach(method -> found.add(describe(method, className, name)));
    }
    return found;
  }

  private static Declaration describe(MethodNode method, String className, String owner) {
    List<String> names = new ArrayList<>();
    List<String> typed = new ArrayList<>();
    boolean isStatic = (method.access & Opcodes.ACC_STATIC) != 0;
    int slot = isStatic ? 0 : 1;
    for (Type type : Type.getArgumentTypes(method.desc)) {
      names.add(nameOfVariable(method, slot, "argument" + names.size()));
      typed.add(written(type) + " " + names.get(names.size() - 1));
      slot += type.getSize();
    }
    boolean isNew = method.name.equals("<init>");
    String qualified = className.replaceAll("[/$]", ".");
    String head =
        isNew
            ? "new " + qualified
            : (isStatic ? "static " : "")
                + written(Type.getReturnType(method.desc))
                + " "
                + qualified
                + "."
                + method.name;
    return new Declaration(
        isNew ? owner : method.name,
        "function",
        owner,
        "",
        names,
        head + "(" + String.join(", ", typed) + ")");
  }

  private static String nameOfVariable(MethodNode method, int slot, String otherwise) {
    return Stream.ofNullable(method.localVariables)
        .flatMap(List::stream)
        .filter(variable -> variable.index == slot)
        .map(variable -> variable.name)
        .findFirst()
        .orElse(otherwise);
  }

  private static String written(Type type) {
    return type.getClassName().replace('$', '.').replaceFirst("^java\\.lang\\.(?=[A-Z])", "");
  }
}
