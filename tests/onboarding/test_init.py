"""`crosscov init` on layouts that people have."""

import shutil

import pytest
import yaml

from crosscov_ci.languages.registry import all_languages
from crosscov_ci.manifest.load import load_manifest
from crosscov_ci.onboarding.init import find_groups, init, scan_repository
from tests.support.project import EXAMPLES

CODE = "def add(a, b): return a + b\ndef negate(a): return -a\n"
GAME = """
    class Game{0}:
        def score(self, points):
            return "deuce" if points == 3 else "{1}"
"""
JAVA_GAME = 'public class Game{0} {{\n  public String score(int n) {{ return n == 3 ? "deuce" : "{1}"; }}\n}}'
POM = """<project><modelVersion>4.0.0</modelVersion><groupId>g</groupId><artifactId>a</artifactId>
    <version>1</version><properties><maven.compiler.release>99</maven.compiler.release></properties></project>"""


def initialised(project, files=None):
    project.write(files or {})
    list(init(project.path, "o/crosscov@v1"))
    return load_manifest(project.path, all_languages()).groups


def members(project, files):
    groups = find_groups(scan_repository(project.write(files).path), project.path)
    return [[entry.path for entry in group.entries] for group in groups]


@pytest.mark.parametrize("name", ["duration", "semver"])
def test_it_arrives_at_the_manifests_of_the_examples(project, name):
    def essence(group):
        entries = {
            (i.name, i.api, i.path, i.tests, *i.names.items()) for i in group.implementations
        }
        return group.language, group.api, group.common_tests, entries

    shutil.copytree(EXAMPLES / name, project.path, dirs_exist_ok=True)
    (written,) = load_manifest(project.path, all_languages()).groups
    (project.path / "crosscov.yml").unlink()
    (proposed,) = initialised(project)
    assert essence(proposed) == essence(written)


def test_a_suite_that_names_every_version_blames_only_the_faulty_one(project):
    files = {f"game{n}.py": GAME.format(n, "lvoe" if n == 2 else "love") for n in (1, 2, 10)}
    files["tests/game_test.py"] = """
        import pytest
        from game1 import Game1
        from game2 import Game2
        from game10 import Game10
        @pytest.mark.parametrize("kind", [Game1, Game2, Game10])
        def test_love(kind): assert kind().score(0) == "love"
    """
    (group,) = initialised(project, files)
    assert [item.name for item in group.implementations] == ["game1", "game2", "game10"]
    assert project.run().summary() == [("own-failure", "game2", "new")]


def test_so_does_one_in_a_maven_project_for_a_newer_jdk(project):
    files = {
        f"src/main/java/Game{n}.java": JAVA_GAME.format(n, "lvoe" if n == 2 else "love")
        for n in (1, 2)
    }
    tests = (
        f'@Test void love{n}() {{ Assertions.assertEquals("love", new Game{n}().score(0)); }}'
        for n in (1, 2)
    )
    files["src/test/java/AllTest.java"] = (
        f"import org.junit.jupiter.api.*;\nclass AllTest {{ {' '.join(tests)} }}"
    )
    initialised(project, files | {"pom.xml": POM})
    assert project.run().summary() == [("own-failure", "Game2", "new")]


def test_folders_of_modules_whose_tests_lie_elsewhere(project):
    (group,) = initialised(
        project,
        {
            "programs/calc.py": CODE.replace("-a", "a"),
            "programs/calc_test.py": "from .paths import shortest  # A script.",
            "correct_programs/calc.py": CODE,
            "checks/test_old.py": "from programs.calc import add\ndef test_add(): assert add(1, 1) == 2",
            "checks/test_new.py": "import correct_programs.calc as c\ndef test_it(): assert c.negate(1) == -1",
        },
    )
    assert [item.tests for item in group.implementations] == [
        ("../checks/test_new.py",),
        ("../checks/test_old.py",),
    ]
    run = project.run()
    assert (run.problems, [finding.target for finding in run.findings]) == ([], ["programs"])


def test_names_that_differ_in_style_are_mapped_in_separate_projects(project):
    (group,) = initialised(
        project,
        {
            "1.10/ini/__init__.py": CODE + "class IniError(Exception): pass",
            "no é/src/inikit/__init__.py": CODE + "class INIError(Exception): pass",
            "other/plot/__init__.py": "def draw(a, b, c): pass\ndef main(): pass",
        },
    )
    assert [(i.name, i.names) for i in group.implementations] == [
        ("1.10", {}),
        ("no é", {"IniError": "INIError"}),
    ]


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"legacy/__init__.py": CODE, "engine/__init__.py": CODE}, [["engine", "legacy"]]),
        ({"solutions/ann.py": "def f(): pass", "solutions/bob.py": "def f(): pass"}, [["solutions/ann.py", "solutions/bob.py"]]),
        ({"py/calc.py": CODE, "jvm/Calc.java": "class Calc { int add(int a, int b) {} int negate(int a) {} }"}, [["jvm", "py"]]),
        ({"db/__init__.py": "", "db/mysql.py": CODE, "db/sqlite.py": CODE}, []),
        ({"shapes.py": "class Circle:\n def area(self): pass\nclass Square:\n def area(self): pass"}, []),
        ({"a/tool.py": "def main(): pass", "b/tool.py": "def main(): pass"}, []),
        ({"calc.py": CODE, "build/lib/calc.py": CODE, ".tox/calc.py": CODE, "broken.py": "def ("}, []),
        ({"a/calc.py": CODE, "b/calc.py": CODE, "c/calc.py": "def ("}, [["a", "b", "c"]]),
        ({"lexers.py": "".join(f"class {n}:\n def guess(self): pass\n" for n in ("Perl", "Perl6", "Go", "Lua", "Tcl"))}, []),
    ],
)  # fmt: skip
def test_versions_are_grouped_and_parts_of_one_program_are_not(project, files, expected):
    assert members(project, files) == expected


def test_tests_are_found_above_src_and_through_exports_and_fixtures(project):
    project.write(
        {
            "src/acme/__init__.py": "from .calc import add",
            "src/acme/calc.py": CODE,
            "src/acme/calc_v2.py": CODE.replace("+", "-"),
            "tests/conftest.py": """
                import pytest
                from acme import calc_v2
                @pytest.fixture
                def fresh(): return calc_v2
            """,
            "tests/test_add.py": "from acme import add\ndef test_it(): assert add(1, 1) == 2",
            "tests/test_negate.py": "def test_it(fresh): assert fresh.negate(1) == -1",
            "tests/test_other.py": "def test_it(): assert True",
        }
    )
    said = list(init(project.path, "o/crosscov@v1"))
    assert "Left out 1 test file naming no sibling: tests/test_other.py." in said
    run = project.run()
    assert run.outcomes("calc", "calc_v2") == {"test_it": "failed"}
    assert run.outcomes("calc_v2", "calc") == {"test_it": "passed"}


def test_a_folder_of_candidates_takes_in_broken_and_later_ones(project):
    test = "from calc import add\ndef test_it(): assert add(1, 1) == 2"
    files = {f"candidates/{name}/calc.py": CODE for name in "ab"}
    files |= {"candidates/a/test_calc.py": test, "candidates/c/test_calc.py": test}
    (group,) = initialised(project, files | {"candidates/c/main.py": "x = 1"})
    assert ([item.name for item in group.implementations], group.common_tests) == (list("abc"), ())
    run = project.write({"candidates/d/calc.py": CODE.replace("+", "-")}).run()
    assert run.outcomes("a", "d") == {"test_it": "failed"}
    assert "there is no module `calc`" in run.problems[0]


def test_single_files_that_tests_import_by_their_folder(project):
    def candidate(name, total):
        test = f"from solutions.{name} import add\ndef test_it(): assert add(1, 1) == {total}"
        return {f"solutions/{name}.py": CODE, f"tests/test_{name}.py": test}

    (group,) = initialised(project, candidate("ann", 2) | candidate("bob", 2))
    assert group.name == "solutions"
    run = project.write(candidate("dave", 3)).run()
    assert run.outcomes("ann", "dave") == {"test_it": "passed"}
    assert run.outcomes("dave", "dave") == {"test_it": "failed"}


def test_a_link_to_a_sibling_is_no_further_one(project):
    project.write({"v1/calc.py": CODE, "v2/calc.py": CODE})
    (project.path / "current").symlink_to("v2")
    assert members(project, {}) == [["v1", "v2"]]


def test_a_shared_java_project_gives_each_test_to_the_class_that_it_names(project):
    files = {f"src/main/java/Game{n}.java": JAVA_GAME.format(n, "love") for n in ("", "V2", "V3")}
    for file, name in (("GameTest", "Game"), ("GameV2Test", "GameV2"), ("LoveTest", "GameV3")):
        files[f"src/test/java/{file}.java"] = (
            f"import org.junit.jupiter.api.*;\nclass {file} {{ @Test void {file}() "
            f'{{ Assertions.assertEquals("love", new {name}().score(0)); }} }}'
        )
    initialised(project, files | {"pom.xml": POM})
    run = project.run()
    assert [run.outcomes(name, name) for name in ("Game", "GameV2", "GameV3")] == [
        {name: "passed"} for name in ("GameTest", "GameV2Test", "LoveTest")
    ]


def test_a_group_without_tests_is_left_as_a_comment(project):
    files = {f"game{n}.py": GAME.format(n, "love") for n in (1, 2)}
    files |= {
        "calc_old.py": CODE,
        "calc.py": CODE,
        "test_calc.py": "import calc\ndef test_it(): pass",
    }
    assert [group.name for group in initialised(project, files)] == ["calc"]
    assert "  #       path: game2.py\n" in (project.path / "crosscov.yml").read_text()


def test_the_workflow_goes_to_the_top_and_nothing_is_overwritten(project):
    project.write({"part/old/calc.py": CODE, "part/new/calc.py": CODE}).commit()
    assert project.crosscov("init", "part", "--action=o/crosscov@v1").returncode == 0
    workflow = yaml.safe_load((project.path / ".github/workflows/crosscov-part.yml").read_text())
    step = workflow["jobs"]["crosscov"]["steps"][-1]
    assert step == {
        "uses": "o/crosscov@v1",
        "with": {"cache": ".crosscov-cache", "manifest": "part/crosscov.yml"},
    }
    assert workflow["jobs"]["crosscov"]["steps"][-2]["with"]["path"] == ".crosscov-cache"
    (project.path / "part/crosscov.yml").rename(project.path / "part/crosscov.yaml")
    before = project.files()
    assert project.crosscov("init", "part").stdout.count("Kept") == 2
    assert project.files() == before


def test_finding_nothing_is_an_error_that_writes_nothing(project):
    done = project.write({"calc.py": CODE}).crosscov("init")
    assert (done.returncode, len(project.files())) == (2, 1)
    assert "found no implementations" in done.stderr
