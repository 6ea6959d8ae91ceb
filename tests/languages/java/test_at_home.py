"""A project's settings are kept, and the suites that generators write work."""

from crosscov_ci.languages.java.project.pom import modules_of
from tests.support.java import JAVA_PAIR

CALC = "public class Calc {{ public int rate() {{ return 3; }} public int f(int n) {{ return n * {}; }} }}"


def test_an_agent_in_arg_line_is_kept_and_what_is_not_is_named(project):
    dependency = "<dependency><groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version><scope>test</scope></dependency>"
    pom = f"""
        <project><modelVersion>4.0.0</modelVersion><groupId>g</groupId><artifactId>a</artifactId><version>1</version>
          <properties><argLine>-javaagent:${{org.jmockit:jmockit:jar}} -Dport=@{{later}}</argLine></properties>
          <dependencies>{dependency.format("org.jmockit", "jmockit", "1.49")}{dependency.format("junit", "junit", "4.13.2")}</dependencies>
        </project>
    """
    test = """
        public class CalcTest {
          @org.junit.Test public void faked() {
            new mockit.MockUp<Calc>() { @mockit.Mock int rate() { return 10; } };
            org.junit.Assert.assertEquals(20, new Calc().f(2));
          }
        }
    """
    files = {
        "alpha/src/main/java/Calc.java": CALC.format("rate()"),
        "alpha/src/test/java/CalcTest.java": test,
        "beta/Calc.java": CALC.format("rate()"),
    }
    run = project.write({"crosscov.yml": JAVA_PAIR, "alpha/pom.xml": pom, **files}).run()
    assert run.outcomes("alpha", "alpha") == run.outcomes() == {"faked": "passed"}
    assert any("without `-Dport=@{later}`" in note for note in run.notes)


def test_an_instance_main_and_evosuites_mockito(project):
    calc = "public class Calc {{ public static int f(java.util.function.IntSupplier n) {{ return n.getAsInt() * {}; }} }}"
    files = {
        "crosscov.yml": JAVA_PAIR,
        "alpha/Calc.java": calc.format(2),
        "beta/Calc.java": calc.format(3),
        "alpha/PlainTest.java": "class PlainTest { void main() { assert Calc.f(() -> 1) == 2; } }",
        "alpha/Calc_ESTest.java": """
            import static org.evosuite.shaded.org.mockito.Mockito.*;
            import java.util.function.IntSupplier;
            import org.evosuite.runtime.ViolatedAssumptionAnswer;
            public class Calc_ESTest {
              @org.junit.Test public void test0() {
                IntSupplier given = mock(IntSupplier.class, new ViolatedAssumptionAnswer());
                doReturn(0).when(given).getAsInt();
                org.junit.Assert.assertEquals(0, Calc.f(given));
              }
            }
        """,
    }
    assert project.write(files).run().outcomes() == {"main": "failed", "test0": "passed"}


def test_maven_4_lists_or_finds_its_subprojects(project):
    pom = (
        '<project xmlns="http://maven.apache.org/POM/4.1.0"><packaging>pom</packaging>{}</project>'
    )
    project.write({"pom.xml": pom.format("<subprojects><subproject>a</subproject></subprojects>")})
    project.write({"a/pom.xml": pom.format(""), "a/b/pom.xml": "<project/>", "c/pom.xml": ""})
    assert modules_of(project.path) == [project.path / name for name in (".", "a", "a/b")]


def test_init_takes_the_whole_of_a_randoop_suite_in_common(project):
    files = {
        "v1/Calc.java": CALC.format(1),
        "v2/Calc.java": CALC.format(2),
        "common/RegressionTest.java": "@org.junit.runner.RunWith(org.junit.runners.Suite.class)\n@org.junit.runners.Suite.SuiteClasses({RegressionTest0.class})\npublic class RegressionTest {}",
        "common/RegressionTest0.java": "public class RegressionTest0 { @org.junit.Test public void test1() { assert new Calc().f(1) == 1; } }",
    }
    assert project.write(files).crosscov("init").returncode == 0
    assert "common-tests: common\n" in (project.path / "crosscov.yml").read_text()
    assert project.run().outcomes("common", "v2") == {"test1": "failed"}
