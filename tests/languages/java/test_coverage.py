"""Each view equals what JaCoCo's own agent and report give for the same tests run together."""

import os
import random
import subprocess
import zipfile
from xml.etree import ElementTree

import pytest

from crosscov_ci.execution.workspace import open_workspace
from crosscov_ci.languages.java.tools import libraries
from crosscov_ci.languages.java.tools.toolchain import Toolchain, join_path
from tests.support.java import calc, installed_jdks

NAMES = ("alpha", "beta", "gamma")
SHAPES = (
    "if (COND)\n t++;",
    "if (COND && n > 1 || t == 3)\n return t;",
    "t += COND\n ? 1\n : 2;",
    "for (int i = 0; i < n % 3; i++) {\n if (COND) break;\n}",
    "try {\n t += 6 / (n % 2);\n} catch (ArithmeticException e) {\n t--;\n} finally {\n if (COND) t++;\n}",
    'try (var in = new java.io.StringReader("")) {\n if (COND) return 1;\n}',
    'switch ("" + n % 3) {\n case "0": t++;\n case "1": t++; break;\n default: t--;\n}',
    "t += switch (Kind.values()[n % 3]) {\n case A -> 1;\n case B, C -> 2;\n};",
    "synchronized (Calc.class) {\n if (COND) t++;\n}",
    "t += java.util.stream.IntStream.range(0, n).map(k -> k > 3 ? 1 : 0).sum();",
    "if (COND)\n throw new IllegalStateException();",
    "t += new Pair(n).sign() + Shape.SIDES.length;",
    "assert n >= 0;",
)
DECLARATIONS = """
enum Kind { A, B, C }
record Pair(int x) { int sign() { return x > 5 ? 1 : 0; } }
interface Shape { int[] SIDES = {3}; default int none() { return 0; } }
static class NeverLoaded { int f(int x) { return x > 0 ? 1 : 2; } }
private Calc() {}
"""


def program(rng):
    methods = []
    for index in range(4):
        shapes = (
            shape.replace("COND", f"n % {rng.randint(2, 4)} == {rng.randint(0, 1)}")
            for shape in rng.sample(SHAPES, 7)
        )
        methods.append(
            f"public static int f{index}(int n) {{\nint t = 0;\n"
            + "\n".join(shapes)
            + "\nreturn t;\n}"
        )
    return calc(DECLARATIONS + "\n".join(methods))


def suite(rng, name):
    calls = (f"calc.Calc.f{rng.randrange(4)}({rng.randrange(12)});" for _ in range(4))
    tests = "".join(
        f"@org.junit.Test public void t{i}() {{ {call} }}" for i, call in enumerate(calls)
    )
    return f"public class {name}Test {{ {tests} }}"


@pytest.fixture(scope="module")
def jars(tmp_path_factory):
    with open_workspace(os.environ) as workspace:
        resolve = Toolchain(workspace).resolve
        cli = resolve(
            [
                f"org.jacoco:org.jacoco.{name}:{libraries.JACOCO_VERSION}"
                for name in ("agent", "cli")
            ]
        )
        junit = resolve(["junit:junit:4.13.2"])
    with zipfile.ZipFile(next(jar for jar in cli if "agent" in jar.name)) as holder:
        agent = holder.extract("jacocoagent.jar", tmp_path_factory.mktemp("jacoco"))
    return agent, join_path(cli), join_path(junit)


@pytest.mark.parametrize("jdk", installed_jdks(), ids=lambda jdk: jdk.name)
def test_views_equal_jacocos_own_report(project, jars, jdk, tmp_path):
    rng = random.Random(jdk.name)
    manifest = "reruns: 0\ntrials: 0\ngroups:\n  g: {language: java, api: calc.Calc, common-tests: spec, discover: '*'}"
    project.write({"crosscov.yml": manifest, "spec/specTest.java": suite(rng, "spec")})
    for name in NAMES:
        project.write(
            {f"{name}/Calc.java": program(rng), f"{name}/tests/{name}Test.java": suite(rng, name)}
        )
    run = project.run(environ={**os.environ, "JAVA_HOME": str(jdk)})
    assert run.problems == []

    def tool(name, *arguments):
        environ = os.environ | {"JAVA_TOOL_OPTIONS": "-XX:TieredStopAtLevel=1"}
        subprocess.run(
            [jdk / "bin" / name, *arguments], cwd=tmp_path, env=environ, capture_output=True
        )

    agent, cli, junit = jars
    sources = [project.path / "beta/Calc.java", *project.path.rglob("*Test.java")]
    tool("javac", "-d", "classes", "-cp", junit, *sources)
    for view, suites in {
        "common": [],
        "own": ["beta"],
        "cross": ["alpha", "gamma"],
        "all": NAMES,
    }.items():
        classes = [f"{name}Test" for name in ("spec", *suites)]
        tool(
            "java",
            "-ea",
            f"-javaagent:{agent}=destfile={view}.exec,includes=calc.*",
            "-cp",
            f"classes:{junit}",
            "org.junit.runner.JUnitCore",
            *classes,
        )
        tool(
            "java",
            "-cp",
            cli,
            "org.jacoco.cli.internal.Main",
            "report",
            f"{view}.exec",
            "--classfiles",
            "classes/calc",
            "--xml",
            f"{view}.xml",
        )
        counters = {
            item.get("type"): item
            for item in ElementTree.parse(tmp_path / f"{view}.xml").findall("counter")
        }
        kinds = {"statements": "LINE", "branches": "BRANCH", "instructions": "INSTRUCTION"}
        counts = {
            ours: [int(counters[theirs].get(key)) for key in ("covered", "missed")]
            for ours, theirs in kinds.items()
        }
        assert getattr(run.implementation("beta").coverage, view).model_dump() == {
            kind: {"covered": covered, "total": covered + missed}
            for kind, (covered, missed) in counts.items()
        }
