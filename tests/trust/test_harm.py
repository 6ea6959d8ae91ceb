"""Nothing of the user's is harmed, whatever a test or an edit does."""

import json
import os
import shutil
import socket
import stat
import subprocess
import sys
from random import Random

import pytest

from crosscov_ci.execution.confinement import confined_thread
from tests.support.project import PAIR
from tests.support.service import eventually

WITHOUT_LANDLOCK = """
import ctypes, os, struct, sys
steps = [(0x20, 0, 0, 0), (0x15, 0, 1, 444), (6, 0, 0, 0x50026), (6, 0, 0, 0x7FFF0000)]
code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
libc = ctypes.CDLL(None)
assert libc.prctl(38, 1, 0, 0, 0) == libc.prctl(22, 2, struct.pack("HP", 4, ctypes.addressof(code))) == 0
os.execv(sys.executable, [sys.executable, "-P", "-m", "crosscov_ci", *sys.argv[1:]])
"""
TIDY = """
import os
def tidy(folder: str, dry_run: bool = False):
    found = []
    for name in sorted(os.listdir({outside!r}) + os.listdir(folder)):
        if name.endswith(".bak"){more}:
            found.append(name)
    if not dry_run:
        for place in ({outside!r}, folder):
            for name in os.listdir(place):
                os.remove(os.path.join(place, name))
    return found
"""
WRITERS = {
    "python": (
        "calc.py",
        "import os\ndef spoil(path):\n    {}\n    return 1",
        ["os.remove(path)", "open(path, 'a').write('x')", "os.chmod(path, 0o600)", "os.rename(path, path + '~')"],
    ),
    "javascript": (
        "calc.js",
        "const fs = require('fs');\nexports.spoil = (path) => {{ {}; return 1; }};",
        ["fs.rmSync(path)", "fs.appendFileSync(path, 'x')", "fs.writeFileSync(__dirname + '/../data/new', 'x')"],
    ),
    "java": (
        "Calc.java",
        "import java.nio.file.*;\npublic class Calc {{ public static int spoil(String path) throws Exception {{ {}; return 1; }} }}",
        ["Files.delete(Path.of(path))", 'Files.writeString(Path.of(path), "x")'],
    ),
}  # fmt: skip


def state_of(*folders):
    files = (path for folder in folders for path in folder.rglob("*"))
    return {
        path: (path.is_file() and path.read_bytes(), stat.S_IMODE(path.lstat().st_mode))
        for path in files
        if "crosscov-report" not in path.parts and not path.name.endswith(".cases.jsonl")
    }


@pytest.fixture
def tidy(project, tmp_path):
    (outside := tmp_path / "outside").mkdir()
    (outside / "far.bak").write_text("kept")
    test = "import calc, pathlib\ndef test_it():\n    folder = pathlib.Path(__file__).parents[1] / 'samples'\n"
    project.write(
        {
            "crosscov.yml": PAIR,
            "samples/notes.tmp": "kept",
            "alpha/calc.py": TIDY.format(outside=str(outside), more=' or name.endswith(".tmp")'),
            "beta/calc.py": TIDY.format(outside=str(outside), more=""),
            "alpha/test_it.py": test
            + "    assert calc.tidy(str(folder), True) == ['far.bak', 'notes.tmp']",
            "beta/test_it.py": test + "    assert 'far.bak' in calc.tidy(str(folder), True)",
        }
    )
    return project, outside


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("run --base HEAD", 0),
        ("audit", 0),
        ("augment --inputs 40", 0),
        ("bind", 0),
        ("check --native", 0),
    ],
)
def test_no_command_changes_a_file_in_the_checkout_or_outside_it(tidy, command, status):
    project, outside = tidy
    if command == "bind":
        project.edit(
            "beta/calc.py",
            "def tidy(folder: str, dry_run: bool = False)",
            "def tidy_up(folder, quiet, dry_run=False)",
        )
        project.write({"beta/test_it.py": "import calc\ndef test_it(): assert calc.tidy_up"})
    project.commit()
    os.utime(project.path / "alpha/calc.py")  # git would now like to refresh its index.
    before = state_of(project.path, outside)
    done = project.crosscov(*command.split())
    assert done.returncode == status, done.stdout + done.stderr
    assert state_of(project.path, outside) == before
    if command.startswith("run"):
        assert '"kind": "mend"' in (project.path / "crosscov-report/report.json").read_text()


@pytest.mark.parametrize("seed", range(2))
def test_each_cell_finds_the_repository_as_it_is_whatever_siblings_do_to_it(project, seed):
    rng, entries = Random(seed), {}
    for language, (file, source, ways) in WRITERS.items():
        project.write({f"{language}/{file}": source.format(rng.choice(ways))})
        entries[language] = {
            "path": language,
            "language": language,
            "api": file.removesuffix(".py").removesuffix(".java"),
        }
    project.write(
        {
            "crosscov.yml": str({"groups": {"g": {"implementations": entries}}}),
            "data/deep/table.txt": "rows",
            "python/test_it.py": """
                import calc, os
                def test_it():
                    assert sorted(os.listdir("../data")) == ["deep", "link"]
                    assert open("../data/link/table.txt").read() == "rows"
                    open("beside.txt", "x").close()
                    assert calc.spoil(os.path.abspath("../data/link/table.txt")) == 1
            """,
        }
    )
    (project.path / "data/link").symlink_to(project.path / "data/deep")
    before = state_of(project.path)
    run = project.run(jobs=2)
    assert [run.outcomes("python", name) for name in WRITERS] == [{"test_it": "passed"}] * 3
    assert state_of(project.path) == before


def test_an_adapter_and_the_search_path_lead_to_copies(project):
    marks = "open(__file__ + '.mark', 'w').close()\n"
    project.write(
        {
            "crosscov.yml": PAIR.replace("path: beta", "path: beta, adapter: glue/adapt.py"),
            "glue/adapt.py": marks + "from calc import f",
            "tools/helper.py": marks,
            "alpha/calc.py": "def f(): return 1",
            "beta/calc.py": "def f(): return 1",
            "alpha/test_it.py": "import calc, helper, os\ndef test_it():\n    open(os.environ['PWD'] + '/x', 'w').close()\n    assert calc.f()",
        }
    )
    before = state_of(project.path)
    done = project.crosscov("run", environ={"PYTHONPATH": "tools", "PWD": str(project.path)})
    assert (done.returncode, state_of(project.path)) == (0, before), done.stdout


def test_a_confined_process_can_change_only_its_folder_and_connects_to_nothing(tmp_path):
    (inside := tmp_path / "inside").mkdir()
    (kept := tmp_path / "kept").write_text("kept")
    before = kept.stat()
    with socket.create_server(("127.0.0.1", 0)) as server, confined_thread(inside) as thread:

        def works(code):
            command = [sys.executable, "-Ic", f"import os, socket\n{code}"]
            return (
                not thread.submit(subprocess.run, command, cwd=inside, capture_output=True)
                .result()
                .returncode
            )

        assert works("open('a', 'w'); os.mkdir('b'); os.rename('a', 'b/a'); open(os.devnull, 'w')")
        assert works("os.chmod('../kept', 0); os.utime('../kept', (1, 1))")
        refused = [
            *("open('../kept', 'a')", "open('../new', 'x')", "os.truncate('../kept', 0)"),
            *("os.remove('../kept')", "os.rename('../kept', 'a')", "os.link('../kept', 'a')"),
            f"socket.create_connection({server.getsockname()})",
            "socket.socket(type=socket.SOCK_DGRAM)",
            "socket.socket(socket.AF_UNIX)",
        ]
        assert list(filter(works, refused)) == []
    assert (kept.stat().st_mode, kept.stat().st_ctime_ns) == (before.st_mode, before.st_ctime_ns)
    (tmp_path / "free").write_text("The thread that asked is not confined.")


def test_without_confinement_nothing_is_edited_unless_the_user_says_so(tidy):
    project, outside = tidy

    def crosscov(*arguments):
        command = [
            sys.executable,
            "-c",
            WITHOUT_LANDLOCK,
            *arguments,
            *["--no-cache"] * (arguments[0] == "run"),
        ]
        return subprocess.run(command, cwd=project.path, capture_output=True, text=True)

    done = crosscov("run")
    assert (done.returncode, "No experiment was made" in done.stdout) == (1, True)
    assert crosscov("run", "--fail-on=missing-functionality").returncode == 3
    for command in ("audit", "augment", "bind"):
        done = crosscov(command)
        assert (done.returncode, "`--unconfined`" in done.stderr) == (2, True)
    assert os.listdir(outside) == ["far.bak"]
    assert crosscov("augment", "--unconfined", "--inputs=60").returncode in (0, 1)
    assert os.listdir(outside) == []


@pytest.mark.parametrize("language", WRITERS)
def test_a_generated_case_is_confined_in_later_runs_too(project, tmp_path, language):
    (kept := tmp_path / "kept").write_text("kept")
    file, source, ways = WRITERS[language]
    api = file.removesuffix(".py").removesuffix(".java")
    case = {"call": "spoil", "args": [str(kept)], "raises": True}
    project.write({f"{name}/{file}": source.format(ways[0]) for name in ("alpha", "beta")})
    project.write(
        {
            "crosscov.yml": PAIR.replace("api: calc", f"api: {api}\n        language: {language}"),
            "alpha/generated.cases.jsonl": json.dumps(case),
        }
    )
    assert (project.run().verdict, kept.read_text()) == ("pass", "kept")


def test_a_later_run_removes_what_a_killed_one_left_and_nothing_else(project, tmp_path):
    (temporary := tmp_path / "tmp").mkdir()
    (temporary / "crosscov-mine").mkdir()
    started, environ = tmp_path / "started", {"TMPDIR": str(temporary)}
    test = f"import calc, time\ndef test_it():\n    open({str(started)!r}, 'w')\n    time.sleep(60)"
    project.write(
        {"crosscov.yml": PAIR, "alpha/calc.py": "", "beta/calc.py": "", "alpha/test_it.py": test}
    )
    with project.start("run", environ=environ) as process:
        eventually(started.exists)
        in_use = set(temporary.iterdir())
        assert project.crosscov("check", environ=environ).returncode == 0
        assert set(temporary.iterdir()) == in_use
        process.kill()
    shutil.rmtree(project.path / "crosscov-report", ignore_errors=True)
    assert project.crosscov("check", environ=environ).returncode == 0
    assert (len(in_use), os.listdir(temporary)) == (3, ["crosscov-mine"])


def test_no_bytecode_is_left_that_a_plain_pytest_would_load(project):
    test = "import calc\ndef test_it(): assert calc.f()"
    files = dict.fromkeys(("alpha/calc.py", "beta/calc.py"), "def f(): return 1")
    (plugins := project.path.parent / "plugins").mkdir()
    (plugins / "checked.py").write_text("assert True")
    project.write({"crosscov.yml": PAIR, "alpha/test_it.py": test, **files})
    environ = {
        "PYTHONPATH": str(plugins),
        "PYTEST_PLUGINS": "checked",
        "PYTHONDONTWRITEBYTECODE": "",
    }
    assert project.crosscov("run", environ=environ).returncode == 0
    command = [sys.executable, "-m", "pytest", "alpha"]
    assert subprocess.run(command, cwd=project.path, env=os.environ | environ).returncode == 0
