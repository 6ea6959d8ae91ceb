"""A project that works under its own Maven or Gradle works under crosscov."""

import pytest

from crosscov_ci.languages.java.project.patterns import (
    choose,
    from_gradle_filter,
    from_surefire_pattern,
)
from tests.support.java import JAVA_PAIR, calc

SIGN = calc(
    "public static final int LIMIT = 5;\npublic static int sign(int n) { return n < 0 ? -1 : 1; }"
)
WRONG = calc("public static final int LIMIT = 6;\npublic static int sign(int n) { return 1; }")


def pom(*artifacts, surefire="", plugins="", release=17):
    dependencies = "".join(
        "<dependency><groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version></dependency>".format(
            *item.split(":")
        )
        for item in ("org.junit.jupiter:junit-jupiter:5.11.4", *artifacts)
    )
    return f"""<project><modelVersion>4.0.0</modelVersion><groupId>x</groupId><artifactId>alpha</artifactId><version>1</version>
      <properties><maven.compiler.release>{release}</maven.compiler.release></properties>
      <dependencies>{dependencies}</dependencies>
      <build><plugins>{plugins}
        <plugin><artifactId>maven-compiler-plugin</artifactId><version>3.13.0</version></plugin>
        <plugin><artifactId>maven-surefire-plugin</artifactId><version>3.5.2</version><configuration>{surefire}</configuration></plugin>
      </plugins></build></project>"""


def junit(name, body, annotation=""):
    return f"""
        package calc;
        import static org.junit.jupiter.api.Assertions.*;
        import java.nio.file.*;
        import org.junit.jupiter.api.*;
        {annotation} class {name} {{
        {body}
        }}
    """


def pair(project, files, manifest=JAVA_PAIR):
    usual = {
        "crosscov.yml": manifest,
        "alpha/src/main/java/calc/Calc.java": SIGN,
        "beta/Calc.java": WRONG,
    }
    return project.write(usual | files)


def test_maven_says_what_is_a_test_and_how_it_runs(project):
    surefire = """
        <includes><include>**/*Check.java</include></includes><excludes><exclude>**/Broken*</exclude></excludes>
        <excludesFile>${project.basedir}/excluded.txt</excludesFile>
        <excludedGroups>slow</excludedGroups><argLine>-Dfrom.line="a b"</argLine>
        <systemPropertyVariables><data>${project.basedir}/../data.txt</data>
          <junit.jupiter.extensions.autodetection.enabled>true</junit.jupiter.extensions.autodetection.enabled></systemPropertyVariables>
        <environmentVariables><FROM_POM>yes</FROM_POM></environmentVariables>
    """
    root = """<plugin><groupId>org.codehaus.mojo</groupId><artifactId>build-helper-maven-plugin</artifactId><version>3.6.0</version>
        <executions><execution><goals><goal>add-test-source</goal></goals>
        <configuration><sources><source>contract</source></sources></configuration></execution></executions></plugin>"""
    files = {
        "data.txt": "x",
        "alpha/pom.xml": pom(
            "ch.qos.logback:logback-classic:1.5.12", surefire=surefire, plugins=root
        ),
        "alpha/mvnw": f'#!/bin/sh\ntouch {project.path.parent}/wrapper-ran\nexec mvn "$@"',
        "alpha/contract/calc/SignCheck.java": junit(
            "SignCheck",
            """
            @Test void negative() { assertEquals(-1, Calc.sign(-1)); }
            @Test void limit() { assertEquals(5, Calc.LIMIT); }
        """,
            "@TestMethodOrder(MethodOrderer.Alphanumeric.class)",
        ),
        "alpha/excluded.txt": "# **/SignCheck.java\n**/ListedCheck.java",
        "alpha/src/test/java/calc/ListedCheck.java": junit(
            "ListedCheck", "@Test void listed() { fail(); }"
        ),
        "alpha/src/test/resources/META-INF/services/org.junit.jupiter.api.extension.Extension": "calc.Found",
        "alpha/src/test/java/calc/Found.java": "package calc; public class Found implements org.junit.jupiter.api.extension.Extension { static boolean isMade; { isMade = true; } }",
        "alpha/src/test/resources/top.txt": "top",
        "alpha/src/test/java/calc/SettingsCheck.java": junit(
            "SettingsCheck",
            """
            @BeforeEach void use() { Calc.sign(1); }
            @Test void options() { assertEquals("a b yes", System.getProperty("from.line") + " " + System.getenv("FROM_POM")); }
            @Test void folders() throws Exception {
              assertEquals("x", Files.readString(Path.of(System.getProperty("data"))));
              assertEquals("x", Files.readString(Path.of("").toAbsolutePath().resolveSibling("data.txt")));
              assertEquals("top", Files.readString(Path.of(System.getProperty("basedir"), "target/test-classes/top.txt")));
            }
            @Test void logging() { assertInstanceOf(ch.qos.logback.classic.Logger.class, org.slf4j.LoggerFactory.getLogger("x")); }
            @Test void extension() { assertTrue(Found.isMade); }
            @Test @Tag("slow") void slow() { fail(); }
        """,
        ),
        "alpha/src/test/java/calc/BrokenCheck.java": junit(
            "BrokenCheck", "@Test void excluded() { fail(); }"
        ),
        "alpha/src/test/java/calc/OtherTest.java": junit(
            "OtherTest", "@Test void notIncluded() { fail(); }"
        ),
    }
    run = pair(project, files).run(use_cache=True)
    assert run.outcomes() == {
        **dict.fromkeys(["options", "folders", "logging", "extension"], "passed"),
        **dict.fromkeys(["negative", "limit"], "failed"),
    }
    assert (project.path.parent / "wrapper-ran").exists()
    done = project.crosscov("check", "--native")
    assert done.returncode == 0, done.stdout
    assert "g: alpha: 6 tests under `mvnw" in done.stdout


def test_tests_that_only_maven_can_compile_never_pass_on_the_donors_constant(project):
    preview = """<plugin><artifactId>maven-compiler-plugin</artifactId><configuration>
        <compilerArgs><arg>--enable-preview</arg></compilerArgs></configuration></plugin>"""
    files = {
        "alpha/pom.xml": pom(surefire="<argLine>--enable-preview</argLine>", plugins=preview),
        "alpha/src/test/java/calc/SignTest.java": junit(
            "SignTest",
            """
            static int read(Object value) { return switch (value) { case Integer n -> n; default -> 0; }; }
            @Test void negative() { assertEquals(-1, Calc.sign(read(-1))); }
            @Test void limit() { assertEquals(5, Calc.sign(1) * Calc.LIMIT); }
        """,
        ),
    }
    run = pair(project, files).run()
    assert set(run.outcomes("alpha", "alpha").values()) == {"passed"}
    assert run.outcomes()["negative"] == "failed"
    assert run.outcomes()["limit"] in ("private", "failed")


def test_a_kotlin_test_never_passes_on_the_donors_constant(project):
    kotlin = """<plugin><groupId>org.jetbrains.kotlin</groupId><artifactId>kotlin-maven-plugin</artifactId><version>2.0.21</version>
        <executions><execution><goals><goal>test-compile</goal></goals>
        <configuration><sourceDirs><dir>src/test/kotlin</dir></sourceDirs></configuration></execution></executions></plugin>"""
    files = {
        "alpha/pom.xml": pom("org.jetbrains.kotlin:kotlin-stdlib:2.0.21", plugins=kotlin),
        "alpha/src/test/kotlin/SignTest.kt": """
            package calc
            import org.junit.jupiter.api.*
            class SignTest {
                @Test fun negative() { Assertions.assertEquals(-1, Calc.sign(-1)) }
                @Test fun limit() { Assertions.assertEquals(5, Calc.sign(1) * Calc.LIMIT) }
            }
        """,
    }
    run = pair(project, files).run()
    assert run.outcomes("alpha", "alpha") == {"negative": "passed", "limit": "passed"}
    assert run.outcomes() == {"negative": "failed", "limit": "private"}


def test_another_engine_service_providers_and_categories_move_to_another_package(project):
    cucumber = (
        "io.cucumber:cucumber-java:7.20.1",
        "io.cucumber:cucumber-junit-platform-engine:7.20.1",
    )
    files = {
        "alpha/pom.xml": pom(
            *cucumber,
            "org.junit.platform:junit-platform-suite:1.11.4",
            "junit:junit:4.13.2",
            surefire="<excludedGroups>calc.Slow</excludedGroups>",
        ),
        "alpha/src/test/java/calc/Slow.java": "package calc; public interface Slow {}",
        "alpha/src/test/java/calc/SlowTest.java": """
            package calc;
            public class SlowTest { @org.junit.experimental.categories.Category(Slow.class) @org.junit.Test public void slow() { Calc.sign(1); } }
        """,
        "alpha/src/main/java/calc/Rule.java": "package calc; public interface Rule {}",
        "beta/Calc.java": WRONG.replace("package calc", "package other"),
        "beta/Rule.java": "package other; public interface Rule {}",
        "alpha/src/test/java/calc/Mine.java": "package calc; public class Mine implements Rule {}",
        "alpha/src/test/resources/META-INF/services/calc.Rule": "calc.Mine # a comment",
        "alpha/src/test/resources/features/sign.feature": """
            Feature: Signs
              Scenario: positive
                Then 2 has the sign 1
              Scenario: negative
                Then -2 has the sign -1
        """,
        "alpha/src/test/java/calc/FeaturesTest.java": """
            package calc;
            import org.junit.platform.suite.api.*;
            @Suite @IncludeEngines("cucumber") @SelectClasspathResource("features")
            public class FeaturesTest {}
        """,
        "alpha/src/test/java/calc/Steps.java": """
            package calc;
            public class Steps {
              @io.cucumber.java.en.Then("{int} has the sign {int}") public void sign(int n, int wanted) {
                java.util.ServiceLoader.load(Rule.class).findFirst().orElseThrow();
                org.junit.jupiter.api.Assertions.assertEquals(wanted, Calc.sign(n));
              }
            }
        """,
    }
    manifest = JAVA_PAIR.replace("calc.Calc", "calc").replace(
        "path: beta", "path: beta, api: other"
    )
    assert pair(project, files, manifest).run().outcomes() == {
        "sign.feature[2]": "passed",
        "sign.feature[4]": "failed",
    }


def test_a_class_with_main_is_one_test(project):
    manifest = JAVA_PAIR.replace("path: alpha", "path: alpha, working-directory: data").replace(
        "path: beta", "path: beta, env: {SIGN: 1}"
    )
    files = {
        "data/input.txt": "-1",
        "beta/Calc.java": calc(
            'public static int sign(int n) { return Integer.parseInt(System.getenv("SIGN")); }'
        ),
        "alpha/src/main/java/calc/CalcTest.java": """
            package calc;
            public class CalcTest {
              public static void main(String[] words) throws Exception {
                int input = Integer.parseInt(java.nio.file.Files.readString(java.nio.file.Path.of("input.txt")));
                System.exit(Calc.sign(input) == -1 ? 0 : 4);
              }
            }
        """,
    }
    run = pair(project, files, manifest).run()
    assert run.outcomes("alpha", "alpha") == {"main": "passed"}
    assert run.tests()["main"].message == "ProgramExit: it exited with status 4"


def test_the_toolchain_of_an_older_jdk_need_not_be_installed(project):
    plugin = """<plugin><artifactId>maven-toolchains-plugin</artifactId><version>3.1.0</version>
        <executions><execution><goals><goal>toolchain</goal></goals></execution></executions>
        <configuration><toolchains><jdk><version>9</version></jdk></toolchains></configuration></plugin>"""
    files = {
        "alpha/pom.xml": pom(plugins=plugin, release=9),
        "alpha/src/test/java/calc/SignTest.java": junit(
            "SignTest", "@Test void negative() { assertEquals(-1, Calc.sign(-1)); }"
        ),
    }
    assert pair(project, files).run().outcomes() == {"negative": "failed"}


def test_a_jdk_that_is_needed_and_missing_is_named(project):
    files = {
        "alpha/pom.xml": pom(release=99),
        "alpha/src/main/java/calc/Later.java": "package calc; novel Later {}",
    }
    problem = pair(project, files).run().problems[0]
    assert problem.startswith("it needs JDK 99, and the newest here is ")
    assert "The command was: mvn " in problem


@pytest.mark.parametrize(
    ("convert", "pattern", "chosen"),
    [
        (from_surefire_pattern, "*Test", "a/b/OneTest Test"),
        (from_surefire_pattern, "**/b/*.java", "a/b/OneTest a/b/OneTest$Inner"),
        (from_surefire_pattern, "a.b.OneTest#method", "a/b/OneTest"),
        (from_surefire_pattern, "%regex[.*c/.*]", "a/c/Two"),
        (from_gradle_filter, "*.c.*", "a/c/Two"),
        (from_gradle_filter, "OneTest.method", "a/b/OneTest a/b/OneTest$Inner"),
    ],
)
def test_patterns(convert, pattern, chosen):
    names = ["a/b/OneTest", "a/b/OneTest$Inner", "a/c/Two", "Test"]
    assert choose(names, [convert(pattern)], []) == chosen.split()


@pytest.fixture(scope="module")
def module_run(new_project):
    """Alpha has a plugin that needs Maven 3.9, and beta a POM that names no sources."""
    plugin = """<plugin><groupId>org.apache.rat</groupId><artifactId>apache-rat-plugin</artifactId><version>0.18</version>
        <executions><execution><phase>validate</phase><goals><goal>check</goal></goals></execution></executions></plugin>"""
    files = {
        "alpha/pom.xml": pom(plugins=plugin),
        "alpha/src/main/java/module-info.java": "module calc { uses calc.Rule; provides calc.Rule with calc.Usual; }",
        "alpha/src/main/java/calc/Rule.java": "package calc; public interface Rule { int low(); }",
        "alpha/src/main/java/calc/Usual.java": "package calc; public class Usual implements Rule { public int low() { return -1; } }",
        "alpha/src/main/java/calc/Calc.java": calc(
            "public static int sign(int n) { return java.util.ServiceLoader.load(Rule.class).findFirst().get().low(); }"
        ),
        "alpha/src/test/java/calc/SignTest.java": junit(
            "SignTest", "@Test void negative() { assertEquals(-1, Calc.sign(-1)); }"
        ),
        "beta/pom.xml": "<project><modelVersion>4.0.0</modelVersion><groupId>x</groupId><artifactId>beta</artifactId><version>1</version></project>",
    }
    return pair(new_project(), files).run()


def test_a_plugin_that_needs_maven_3_9_gets_it_and_a_pom_need_name_no_sources(module_run):
    assert module_run.problems == []
    assert module_run.outcomes() == {"negative": "failed"}


def test_a_provider_that_only_module_info_declares(module_run):
    assert module_run.outcomes("alpha", "alpha") == {"negative": "passed"}


def test_a_test_with_main_that_the_pom_leaves_out_is_the_suite_if_there_is_no_other(project):
    program = """
        package calc;
        public class CalcTest {
          public static void main(String[] all) { if (Calc.f() != 1) throw new AssertionError(); }
        }
    """
    pom = """
        <project><modelVersion>4.0.0</modelVersion>
          <groupId>g</groupId><artifactId>alpha</artifactId><version>1</version>
        </project>
    """
    files = {
        "crosscov.yml": JAVA_PAIR,
        "alpha/pom.xml": pom,
        "alpha/src/main/java/calc/Calc.java": calc("public static int f() { return 1; }"),
        "alpha/src/main/java/calc/SpeedTest.java": program.replace("CalcTest", "SpeedTest"),
        "alpha/CalcTest.java": program,
        "beta/calc/Calc.java": calc("public static int f() { return 2; }"),
    }
    (test,) = project.write(files).run().tests().values()
    assert (test.id, test.outcome) == ("calc.CalcTest#main", "failed")


def test_a_test_finds_its_data_by_a_path_from_its_classes(project):
    body = """@Test void reads() throws Exception {
      var classes = getClass().getProtectionDomain().getCodeSource().getLocation().getPath();
      var number = Files.readString(Path.of(classes + "../../data/number.txt")).strip();
      assertEquals(-1, Calc.sign(Integer.parseInt(number)));
    }"""
    files = {
        "crosscov.yml": JAVA_PAIR,
        "alpha/pom.xml": pom(),
        "alpha/data/number.txt": "-5",
        "alpha/src/main/java/calc/Calc.java": SIGN,
        "alpha/src/test/java/calc/CalcTest.java": junit("CalcTest", body),
        "beta/calc/Calc.java": WRONG,
    }
    run = project.write(files).run()
    assert run.outcomes("alpha", "alpha") == {"reads": "passed"}
    assert run.outcomes() == {"reads": "failed"}
    assert not (project.path / "alpha/target").exists()


@pytest.mark.parametrize("data", ["alpha/number.txt", "number.txt"])
def test_common_tests_in_a_modules_test_folder_work_where_their_data_is(project, data):
    body = """@Test void reads() throws Exception {
      assertEquals(-1, Calc.sign(Integer.parseInt(Files.readString(Path.of("number.txt")).strip())));
    }"""
    files = {
        "crosscov.yml": JAVA_PAIR.replace("{path: alpha}", "{path: alpha, tests: []}")
        + "        common-tests: alpha/src/test/java",
        "alpha/pom.xml": pom(),
        data: "-5",
        "alpha/src/main/java/calc/Calc.java": SIGN,
        "alpha/src/test/java/calc/CalcTest.java": junit("CalcTest", body),
        "beta/calc/Calc.java": WRONG,
    }
    run = project.write(files).run()
    assert [run.outcomes("common", name)["reads"] for name in ("alpha", "beta")] == [
        "passed",
        "failed",
    ]
