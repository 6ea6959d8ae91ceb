import json
import subprocess
import sys
import zipfile

import pytest
from uv import find_uv_bin

from crosscov_ci.languages.python.project.metadata import Metadata
from tests.support.project import PAIR


def wheel(folder, name, version, files):
    path = folder / f"{name}-{version}-py3-none-any.whl"
    info = f"{name}-{version}.dist-info"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            f"{info}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        )
        archive.writestr(
            f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
        )
        archive.writestr(f"{info}/RECORD", "")
        for file, text in files.items():
            archive.writestr(file, text)
    return f"{name} @ {path.as_uri()}"


def test_conflicting_dependencies_get_their_own_environments(project, tmp_path):
    old, new = (wheel(tmp_path, "dep", v, {"dep.py": f"VERSION = {v}"}) for v in (1, 2))
    tool = wheel(tmp_path, "tool", 1, {"tool.py": "EXPECTED = 1"})
    code = "import dep\ndef version(): return dep.VERSION"
    project.write(
        {
            "crosscov.yml": PAIR,
            "alpha/pyproject.toml": f"[project]\ndependencies = ['{old}']\n[dependency-groups]\ntest = ['{tool}']",
            "alpha/calc.py": code,
            "alpha/tests/test_it.py": "import calc, tool\ndef test_it(): assert calc.version() == tool.EXPECTED",
            "beta/requirements.txt": new,
            "beta/calc.py": code,
        }
    )
    run = project.run()
    assert run.outcomes("alpha", "alpha") == {"test_it": "passed"}
    assert run.tests()["test_it"].message.startswith("assert 2 == 1")


def test_an_installed_module_brings_its_shipped_tests(project, tmp_path):
    files = {
        "calc/__init__.py": "def one(): return 1",
        "calc/tests/__init__.py": "",
        "calc/tests/test_it.py": "import calc\ndef test_it(): assert calc.one() == 1",
    }
    requirement = wheel(tmp_path, "calc", 1, files)
    manifest = PAIR.replace("path: alpha", f"requirements: ['{requirement}']")
    project.write({"crosscov.yml": manifest, "beta/calc.py": "def one(): return 2"})
    assert project.run().tests()["test_it"].message.startswith("assert 2 == 1")


def test_with_nothing_declared_nothing_is_installed(project):
    test = f"import calc, sys\ndef test_it(): assert calc.one() and sys.prefix == {sys.prefix!r}"
    code = "def one(): return 1"
    project.write({"crosscov.yml": PAIR, "alpha/calc.py": code, "beta/calc.py": code})
    project.write({"alpha/tests/test_it.py": test, "beta/requirements.txt": "# none\n"})
    assert project.run().outcomes() == {"test_it": "passed"}


def test_python_picks_the_interpreter(project):
    """Takes the oldest other interpreter on this machine, or else this one by its path."""
    listed = subprocess.check_output(
        [find_uv_bin(), "python", "list", "--only-installed", "--output-format=json"], text=True
    )
    usable = [item for item in json.loads(listed) if item["version_parts"]["minor"] >= 9]
    chosen = min(usable, key=lambda item: item["version_parts"]["minor"])
    code = "import platform\ndef version(): return platform.python_version()"
    project.write(
        {
            "crosscov.yml": PAIR.replace("beta}", f"beta, python: '{chosen['path']}'}}"),
            "alpha/calc.py": code,
            "beta/calc.py": code,
            "beta/tests/test_it.py": f"import calc\ndef test_it(): assert calc.version() == '{chosen['version']}'",
        }
    )
    assert project.run().outcomes("beta", "beta") == {"test_it": "passed"}


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ("{path: beta, python: /no/such/python}", "could not find Python /no/such/python"),
        ("{path: beta, requirements: ./missing.whl}", "could not install its requirements"),
        ("{api: no_such_module}", "no module `no_such_module` is installed"),
        ("{path: beta, api: sums}", "there is no module `sums` in its folder, which has `calc`"),
        ("{path: beta, names: {one: uno}}", "`names` maps to `uno`, which it lacks"),
        ("{path: broken}", "ModuleNotFoundError: No module named 'nothing'"),
        ("{path: garbled}", "coverage.py cannot read it"),
    ],
)
def test_one_broken_implementation_is_named_and_the_others_are_reported(project, entry, expected):
    project.write(
        {
            "crosscov.yml": PAIR.replace("{path: beta}", entry),
            "alpha/calc.py": "def one(): return 1",
            "alpha/tests/test_it.py": "import calc\ndef test_it(): assert calc.one()",
            "beta/calc.py": "",
            "broken/calc.py": "import nothing",
            "garbled/calc.py": "def (",
        }
    )
    run = project.run()
    assert run.verdict == "error"
    assert expected in run.problems[0]
    assert run.outcomes("alpha", "alpha") == {"test_it": "passed"}


def test_pyproject_dialects(project):
    project.write(
        {
            "pyproject.toml": """
                [project]
                name = "mine"
                dependencies = ["a>1"]
                optional-dependencies = {test = ["b", "mine[fast]"], fast = ["c"], docs = ["no"]}
                [dependency-groups]
                test = [{include-group = "base"}]
                base = ["d"]
                dev = ["no"]
                [tool.poetry.dependencies]
                python = "^3.9"
                e = "^0.2.3"
                f = {version = "~1.4", extras = ["x"]}
                g = "*"
                h = {version = "1", optional = true}
                [tool.poetry.group.test.dependencies]
                i = {version = "*", platform = "win32"}
                j = [{version = "2", python = "<3.10"}, {version = "3", python = ">=3.10"}]
            """
        }
    )
    assert set(Metadata(project.path, project.path).requirements(None)) == {
        *("a>1", 'b; os_name != ""', 'c; os_name != ""', "d"),
        *("e<0.3.0,>=0.2.3", "f[x]<1.5,>=1.4", "g"),
        'i; sys_platform == "win32"',
        'j==2; python_version < "3.10"',
        'j==3; python_version >= "3.10"',
    }
