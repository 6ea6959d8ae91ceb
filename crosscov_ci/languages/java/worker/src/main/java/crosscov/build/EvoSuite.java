package crosscov.build;

import java.util.regex.Pattern;

/**
 * Makes EvoSuite's tests plain JUnit tests.
 *
 * <p>Its runner loads the code under test itself, out of JaCoCo's sight, and its scaffolding needs
 * an agent and a security manager that current JDKs refuse. {@code verifyException} checks which
 * class threw, which no sibling can match.
 */
final class EvoSuite {
  private static final Pattern RUNNER =
      Pattern.compile(
          "@RunWith\\(\\s*EvoRunner\\.class\\s*\\)"
              + "|@EvoRunnerParameters(\\([^)]*\\))?"
              + "|@RegisterExtension[\\s\\w]+EvoRunnerJUnit5[^;]*;"
              + "|import org\\.evosuite\\.runtime\\.EvoRunner\\w*;");
  private static final Pattern ORIGIN_CHECK =
      Pattern.compile("(?<![\\w.])(verifyException|assertThrownBy)\\((?=\")");
  private static final Pattern PACKAGE = Pattern.compile("(?m)^\\s*package\\s+[\\w.]+\\s*;");

  /** Its own Mockito cannot make classes on a current JDK. A call that it did not foresee skips. */
  private static final String UNFORESEEN =
      "(org.mockito.stubbing.Answer<Object>) call -> { org.junit.Assume.assumeTrue("
          + "call.getMethod().getReturnType() == void.class); return null; }";

  private EvoSuite() {}

  /** Whether each test expects static fields to be as they were when the classes loaded. */
  static boolean resetsState(Source source) {
    return source.text.contains("EvoRunnerParameters")
        && source.text.matches("(?s).*resetStaticState\\s*=\\s*true.*");
  }

  static Source neutralise(Source source) {
    if (!source.text.contains("org.evosuite.runtime")) {
      return source;
    }
    String name = source.path.getFileName().toString().replace(".java", "");
    if (name.endsWith("_scaffolding")) {
      var declared = PACKAGE.matcher(source.text);
      return new Source(
          source.path, (declared.find() ? declared.group() : "") + " public class " + name + " {}");
    }
    String text =
        RUNNER.matcher(source.text).replaceAll(found -> found.group().replaceAll("[^\n]", ""));
    text =
        text.replace("org.evosuite.shaded.org.mockito", "org.mockito")
            .replace("new ViolatedAssumptionAnswer()", UNFORESEEN);
    return new Source(
        source.path, ORIGIN_CHECK.matcher(text).replaceAll("java.util.Objects.equals("));
  }
}
