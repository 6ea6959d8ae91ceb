package crosscov.runner;

import crosscov.binding.Binding;
import crosscov.classfile.ClassFiles;
import crosscov.classfile.ClassNames;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.platform.engine.support.descriptor.MethodSource;
import org.junit.platform.launcher.TestIdentifier;
import org.objectweb.asm.tree.ClassNode;

/** Ids such as {@code pkg.Outer$Inner#method[2]}, the same on every target and in every run. */
final class TestIds {
  private static final Pattern ADDRESS =
      Pattern.compile(
          "(?<=[A-Z$;][\\w$]{0,80})@[0-9a-f]{5,8}\\b|(?<=Loader) @[0-9a-f]+|\\$\\$Lambda\\S*");
  private static final Pattern VINTAGE = Pattern.compile("(?s)(.*)\\(([\\w.$]+)\\)(\\[\\d+])?");

  private final Binding binding;
  private final ClassFiles suite;
  private final Map<String, List<String>> byLabel = new HashMap<>();

  TestIds(Binding binding, ClassFiles suite) {
    this.binding = binding;
    this.suite = suite;
  }

  /** Empty for an engine. Tests whose labels are the same are numbered, as they are discovered. */
  String of(TestIdentifier test) {
    String label = label(test);
    String runner =
        original(
            test.getUniqueIdObject().getSegments().stream()
                .filter(segment -> segment.getType().equals("runner"))
                .map(segment -> segment.getValue())
                .findFirst()
                .orElse(""));
    // A JUnit 3 suite lists tests of other classes, which also run by themselves.
    if (!test.isTest() || !runner.isEmpty() && !label.startsWith(runner)) {
      return label;
    }
    List<String> alike = byLabel.computeIfAbsent(label, key -> new ArrayList<>());
    if (!alike.contains(test.getUniqueId())) {
      alike.add(test.getUniqueId());
    }
    int earlier = alike.indexOf(test.getUniqueId());
    return earlier == 0 ? label : label + "[duplicate " + earlier + "]";
  }

  private String label(TestIdentifier test) {
    String type = "";
    String method = "";
    var indices = new StringBuilder();
    for (var segment : test.getUniqueIdObject().getSegments()) {
      String value = segment.getValue();
      switch (segment.getType()) {
        case "engine" -> {}
        case "suite" -> type = value;
        case "class", "class-template", "runner" -> type = value;
        case "nested-class", "nested-class-template" -> type += "$" + value;
        case "method", "test-template", "test-factory" -> method = value;
        case "test", "dynamic" -> {
          var described = VINTAGE.matcher(value);
          method = described.matches() ? described.group(1) : test.isTest() ? value : "";
          type = described.matches() ? described.group(2) : type;
          indices.append(
              described.matches() && described.group(3) != null ? described.group(3) : "");
        }
        case "feature" -> method = value.substring(value.lastIndexOf('/') + 1); // Cucumber's.
        default -> {
          // Other engines name their segments as they like, as jqwik does with `property`.
          if (method.isEmpty()
              && !segment.getType().startsWith("class-template")
              && (test.isTest() || isMethod(test))) {
            method = value;
          } else {
            indices.append('[').append(value.replace("#", "")).append(']');
          }
        }
      }
    }
    String owner = original(type);
    return owner
        + (method.isEmpty() ? "" : "#" + scrub(withoutParameters(owner, method, test)))
        + (method.isEmpty() ? "" : indices);
  }

  private static boolean isMethod(TestIdentifier test) {
    return test.getSource().orElse(null) instanceof MethodSource;
  }

  /** A digest of the test's body, or null if it has none of its own. */
  String fingerprint(TestIdentifier test, String id) {
    if (!(test.getSource().orElse(null) instanceof MethodSource source)) {
      return null;
    }
    byte[] bytes = suite.bytes(original(source.getClassName()).replace('.', '/'));
    return bytes == null
        ? null
        : Fingerprint.of(
            bytes,
            source.getMethodName(),
            id.contains("[")
                ? scrub(test.getDisplayName()).replaceFirst("^[^\\[]*\\[\\d+[\\]:]", "")
                : "");
  }

  static String scrub(String text) {
    return ADDRESS.matcher(text).replaceAll("");
  }

  /** Parameter types only tell overloads apart, and then by the donor's simple names. */
  private String withoutParameters(String owner, String method, TestIdentifier test) {
    int open = method.indexOf('(');
    if (open < 0 || test.getUniqueId().startsWith("[engine:junit-vintage]")) {
      return method;
    }
    String name = method.substring(0, open);
    ClassNode node = suite.outline(owner.replace('.', '/'));
    if (node == null
        || node.methods.stream().filter(other -> other.name.equals(name)).count() < 2) {
      return name;
    }
    List<String> types = List.of(method.substring(open + 1, method.indexOf(')')).split(",\\s*"));
    return name
        + "("
        + String.join(
            ", ", types.stream().map(type -> ClassNames.last(original(type), '.')).toList())
        + ")";
  }

  private String original(String dotted) {
    return binding.nameInSuite(dotted.replace('.', '/')).replace('/', '.');
  }
}
