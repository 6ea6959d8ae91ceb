import os
import pwd

import pytest

from crosscov_ci.execution.workspace import open_workspace
from crosscov_ci.languages.java.tools.toolchain import Toolchain
from tests.support.java import JAVA_PAIR, calc

LANG = "<dependency><groupId>org.apache.commons</groupId><artifactId>commons-lang3</artifactId><version>3.14.0</version></dependency>"
USES_EVERYTHING = calc("""
  public static String who() throws Exception {
    return org.apache.commons.lang3.StringUtils.reverse(new java.util.Scanner(Calc.class.getResourceAsStream("/name.txt")).next()) + shared.Text.end();
  }
""")
SHARED = 'package shared; public class Text { public static String end() { return "!"; } }'
TEST = """
    package calc;
    public class CalcTest {
      @org.junit.Test public void who() throws Exception {
        org.junit.Assert.assertEquals(new java.util.Scanner(getClass().getResourceAsStream("/expected.txt")).next(), Calc.who());
      }
    }
"""


def pom(name, body=""):
    level = "<properties><maven.compiler.source>1.6</maven.compiler.source><maven.compiler.target>1.6</maven.compiler.target></properties>"
    return f"<project><modelVersion>4.0.0</modelVersion><groupId>x</groupId><artifactId>{name}</artifactId><version>1</version>{level}{body}</project>"


def modules(*names):
    return f"<packaging>pom</packaging><modules>{''.join(f'<module>{name}</module>' for name in names)}</modules>"


def sources(folder, name):
    return {
        f"{folder}/src/main/java/calc/Calc.java": USES_EVERYTHING,
        f"{folder}/src/main/resources/name.txt": name[::-1],
        f"{folder}/src/test/java/calc/CalcTest.java": TEST,
        f"{folder}/src/test/resources/expected.txt": f"{name}!",
    }


NEEDS = f"<dependencies>{LANG}<dependency><groupId>x</groupId><artifactId>shared</artifactId><version>1</version></dependency></dependencies>"


def check(project):
    before = project.files()
    run = project.run(jobs=2)
    assert run.outcomes("alpha", "alpha") == run.outcomes("beta", "beta") == {"who": "passed"}
    assert "expected:<[alph]a!> but was:<[bet]a!>" in run.tests()["who"].message
    assert project.files() == before
    return run


def test_maven_a_module_of_a_reactor_and_a_reactor_of_its_own(project):
    project.write(
        {
            "crosscov.yml": JAVA_PAIR,
            "pom.xml": pom("root", modules("shared", "alpha")),
            "shared/pom.xml": pom("shared"),
            "shared/src/main/java/shared/Text.java": SHARED,
            "alpha/pom.xml": pom("alpha", NEEDS),
            "alpha/target/classes/calc/Stale.class": "not a class",
            "beta/pom.xml": pom("beta", modules("shared", "core")),
            "beta/shared/pom.xml": pom("shared"),
            "beta/shared/src/main/java/shared/Text.java": SHARED,
            "beta/core/pom.xml": pom("core", NEEDS),
            **sources("alpha", "alpha"),
            **sources("beta/core", "beta"),
        }
    )
    run = check(project)
    totals = [run.implementation(name).coverage.own.statements.total for name in ("alpha", "beta")]
    assert totals == [2, 3]  # Only beta's `path` holds the shared module.


def test_gradle_beside_a_folder_with_no_build_tool(project):
    jar = "org.apache.commons:commons-lang3:3.14.0"
    project.write(
        {
            "crosscov.yml": JAVA_PAIR.replace("beta}", f"beta, requirements: '{jar}'}}"),
            "settings.gradle": "include 'shared', 'alpha'",
            "shared/build.gradle": "apply plugin: 'java'",
            "shared/src/main/java/shared/Text.java": SHARED,
            "alpha/build.gradle": f"""
                apply plugin: 'java'
                repositories {{ mavenCentral() }}
                dependencies {{ implementation project(':shared'); implementation '{jar}'; testImplementation 'junit:junit:4.13.2' }}
            """,
            "beta/src/main/java/shared/Text.java": SHARED,
            **sources("alpha", "alpha"),
            **sources("beta", "beta"),
        }
    )
    check(project)


@pytest.mark.parametrize("extra", [{}, {"beta/pom.xml": pom("beta")}])
def test_a_compile_error_is_in_the_compilers_words_and_the_others_are_reported(project, extra):
    project.write(
        {
            "crosscov.yml": JAVA_PAIR,
            "alpha/Calc.java": calc("public static void f() {}"),
            "alpha/CalcTest.java": "public class CalcTest { @org.junit.Test public void f() { calc.Calc.f(); } }",
            "beta/src/main/java/calc/Calc.java": calc("int x = nothing;"),
            **extra,
        }
    )
    run = project.run()
    assert run.verdict == "error"
    assert "\nbeta/src/main/java/calc/Calc.java:" in run.problems[0]
    assert "cannot find symbol" in run.problems[0]
    assert "\x1b" not in run.problems[0]
    assert run.outcomes("alpha", "alpha") == {"f": "passed"}


def test_maven_uses_home_for_a_user_whom_the_system_does_not_list(tmp_path, monkeypatch):
    mvn = tmp_path / "mvn"
    mvn.write_text('#!/bin/sh\necho "$MAVEN_OPTS" >options')
    mvn.chmod(0o755)
    environ = os.environ | {"HOME": str(tmp_path), "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    with open_workspace(environ) as workspace:
        monkeypatch.setattr(pwd, "getpwuid", {}.__getitem__)
        Toolchain(workspace).maven([], tmp_path, "try it")
    assert f"-Duser.home={tmp_path} " in (tmp_path / "options").read_text()


def test_hamcrest_under_another_name_is_the_one_that_junit_gets(project):
    manifest = JAVA_PAIR + "        requirements: ['org.hamcrest:java-hamcrest:2.0.0.0']\n"
    test = """
        public class T {
          @org.junit.Test public void near() { org.junit.Assert.assertThat(calc.Calc.one(), org.hamcrest.Matchers.closeTo(1, 0.1)); }
        }
    """
    source = calc("public static double one() { return 1; }")
    files = {"alpha/Calc.java": source, "beta/Calc.java": source, "alpha/tests/T.java": test}
    assert project.write({"crosscov.yml": manifest, **files}).run().outcomes() == {"near": "passed"}
