import os
import random
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from crosscov_ci.execution.store import Store
from crosscov_ci.matrix import measure
from tests.support.java import JAVA_PAIR, calc
from tests.support.project import PAIR, timeless

MANIFEST = "reruns: 0\ngroups:\n  g: {api: calc, common-tests: spec, discover: 'v/*'}"
CODE = "import pathlib\nBASE = int((pathlib.Path(__file__).parent / 'base.txt').read_text())\ndef f(): return BASE + 1"
TEST = """
    import calc, os, pytest, shared
    @pytest.mark.xfail
    def test_strict(): calc.f()
    def test_own(offset): assert calc.f() + offset + shared.N == 4
    def test_data(): assert calc.f() == int(open("../../data/n.txt").read()) + int(os.environ["N"])
"""
FILES = {
    "crosscov.yml": MANIFEST,
    "pytest.ini": "[pytest]\npythonpath = lib\nxfail_strict = 1",
    "lib/shared.py": "N = 1",
    "data/n.txt": "1",
    "conftest.py": "import pytest\n@pytest.fixture\ndef offset(): return 1",
    "spec/test_spec.py": "import calc\ndef test_spec(): assert calc.f() == 1 + 1",
    **{f"v/{name}/calc.py": CODE for name in "abc"},
    **{f"v/{name}/base.txt": "1" for name in "abc"},
    **{f"v/{name}/tests/test_it.py": TEST.replace("== 4", "== 3 + 1") for name in "ab"},
}


@pytest.fixture
def ran(monkeypatch, tmp_path):
    """The cells that were really run, as `suite>target`."""
    monkeypatch.setenv("CROSSCOV_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("N", "1")
    cells, real = [], measure.run_controlled

    def spy(runner, request, *more):
        cells.append(f"{request.donor.name if request.donor else 'common'}>{request.target.name}")
        return real(runner, request, *more)

    monkeypatch.setattr(measure, "run_controlled", spy)
    return cells


def test_head_and_base_share_all_but_a_row_and_a_column(project, ran):
    project.write(FILES).commit()
    project.edit("v/b/calc.py", "+ 1", "+ 2")
    project.run(base="HEAD", use_cache=True)
    assert sorted(ran[9:]) == ["a>b", "b>a", "b>b", "b>c", "common>b"]
    ran.clear()
    project.crosscov("run")  # Its report is now in the tree.
    project.run(base="HEAD", use_cache=True)
    assert ran == []


@pytest.mark.parametrize(
    ("place", "again"),
    [("README.md", ""), ("other/app.py", "ab"), ("data/n.txt", "ab"), ("pytest.ini", "abc")],
)
def test_the_base_runs_only_the_suites_that_a_change_elsewhere_can_reach(
    project, ran, place, again
):
    """The suites of a and b fail, which only a change to prose is trusted not to have caused."""
    project.write(FILES | {"README.md": "1", "other/app.py": "1"}).commit()
    project.edit(place, "1", "0")
    report = project.run(base="HEAD", use_cache=True).report
    assert {cell[0] for cell in ran[9:]} == set(again)
    assert timeless(report) == timeless(project.run(base="HEAD").report)


def test_a_failure_from_a_read_that_was_not_seen_is_still_new(project, ran):
    test = """
        import calc, ctypes
        def test_it(): assert calc.f() and ctypes.CDLL(None).access(b"../../data/n.txt", 0) == 0
    """
    project.write(FILES | {"v/a/tests/test_it.py": test, "data/other.txt": ""})
    (project.path / "v/b/tests/test_it.py").unlink()
    project.commit()
    (project.path / "data/n.txt").unlink()
    assert project.run(base="HEAD", use_cache=True).summary() == [("own-failure", "a", "new")]


@pytest.mark.parametrize("seed", range(2))
def test_cached_and_uncached_runs_agree_after_random_edits(project, ran, monkeypatch, seed):
    """The two seeds share out the places, and each takes its own in a random order."""
    project.trials = 2  # Experiments are cached too.
    places = [*sorted(FILES.keys() - {"crosscov.yml"}), "N"][seed::2]
    random.Random(seed).shuffle(places)
    before = timeless(project.write(FILES).run(use_cache=True).report)
    for place in places:
        if place == "N":
            monkeypatch.setenv("N", "2")
        else:
            project.edit(place, "1", "0")
        after = timeless(project.run().report)
        assert after["groups"][0]["cells"] != before["groups"][0]["cells"], place
        assert timeless(project.run(use_cache=True).report) == after, place
        before = after


@pytest.mark.parametrize(
    "reads",
    [
        "open('../beta/n.txt').read()",
        "open('../ignored.txt').read()",
        "open(OUTSIDE).read()",
        "subprocess.check_output(['cat', '../beta/n.txt'])",
    ],
)
def test_a_cell_that_reads_what_the_key_lacks_is_not_kept(project, ran, tmp_path, reads):
    test = f"import calc, subprocess\nOUTSIDE = '{tmp_path}/outside.txt'\ndef test_it(): assert calc.f() == int({reads})"
    code = "def f(): return 1"
    project.write(
        {
            "crosscov.yml": PAIR,
            ".gitignore": "ignored.txt",
            "alpha/calc.py": code,
            "beta/calc.py": code,
        }
    )
    project.write({"alpha/tests/test_it.py": test}).commit()
    for text, expected in (("1", "passed"), ("2", "failed")):
        project.write(dict.fromkeys(["beta/n.txt", "ignored.txt", "../outside.txt"], text))
        assert project.run(use_cache=True).outcomes("alpha", "alpha") == {"test_it": expected}


def test_a_hang_is_not_kept(project, ran):
    project.write(
        {
            "crosscov.yml": PAIR + "        timeout: 0.5\n        reruns: 0",
            "alpha/calc.py": "def f(): pass",
        }
    )
    project.write(
        {
            "beta/calc.py": "def f():\n    while True: pass",
            "alpha/tests/test_it.py": "import calc\ndef test_it(): calc.f()",
        }
    )
    project.run(use_cache=True)
    project.run(use_cache=True)
    assert ran.count("alpha>beta") == 2


def test_corrupt_entries_are_misses(project, ran, tmp_path):
    first = project.write(FILES).run(use_cache=True)
    entries = sorted(path for path in (tmp_path / "cache").rglob("*") if path.is_file())
    for index, entry in enumerate(entries):
        entry.write_bytes([b"", entry.read_bytes()[:-5], entries[-1].read_bytes()][index % 3])
    assert timeless(project.run(use_cache=True).report) == timeless(first.report)


def test_java_builds_and_cells_are_kept(project, ran, monkeypatch, tmp_path):
    pom = "<project><modelVersion>4.0.0</modelVersion><groupId>x</groupId><artifactId>x</artifactId><version>1</version></project>"
    code = calc("public static int f() { return 1; }")
    test = "public class T { @org.junit.Test public void f() { org.junit.Assert.assertEquals(1, calc.Calc.f()); } }"
    pom = pom.replace(
        "</project>",
        "<properties><maven.compiler.source>8</maven.compiler.source><maven.compiler.target>8</maven.compiler.target></properties></project>",
    )
    project.write(
        {"crosscov.yml": JAVA_PAIR, "alpha/pom.xml": pom, "alpha/src/main/java/Calc.java": code}
    )
    project.write({"alpha/src/test/java/T.java": test, "beta/Calc.java": code})
    assert project.run(use_cache=True).outcomes() == {"f": "passed"}
    project.edit("beta/Calc.java", "1", "2")
    assert project.run(use_cache=True).outcomes() == {"f": "failed"}
    assert ran == ["alpha>alpha", "alpha>beta", "alpha>beta"]
    assert len(list((tmp_path / "cache/builds").iterdir())) == 1


def test_the_store_is_bounded_and_drops_the_oldest(tmp_path):
    store = Store(tmp_path, most_bytes=2500)
    (tmp_path / "notes").mkdir()
    (tmp_path / "notes/mine").write_bytes(bytes(9999))
    for age, key in enumerate("abcd"):
        store.put("cells", key, random.Random(age).randbytes(1000))
        os.utime(tmp_path / "cells" / key, (age, age))
    store.get("cells", "a")
    store.prune()
    assert sorted(path.name for path in tmp_path.glob("*/*")) == ["a", "d", "mine"]


def test_a_kept_folder_survives_races_failures_and_damage(tmp_path):
    def fill(folder):
        (folder / "file").write_text("whole")
        (folder / "lib64").symlink_to(".")  # As in a virtual environment.

    def keep(fill=fill):
        return (Store(tmp_path).cached_folder("builds", "key", fill, None) / "file").read_text()

    with pytest.raises(ZeroDivisionError):
        keep(lambda folder: fill(folder) or 1 / 0)
    assert list((tmp_path / "builds").iterdir()) == []
    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(lambda _: keep(), range(8))) == ["whole"] * 8
    (tmp_path / "builds/key/file").write_text("wrong")
    assert keep() == "whole"
    shutil.rmtree(tmp_path / "builds")
    (tmp_path / "builds").touch()  # Now it cannot be written.
    assert (
        Store(tmp_path).cached_folder("builds", "key", fill, lambda: tmp_path / "scratch").name
        == "scratch"
    )


@pytest.mark.parametrize(
    "looks",
    [
        "assert not os.listdir('../data')",
        "pytest.raises(OSError, open, '../data/n')",
        "assert 'TERMS' not in os.environ",
    ],
)
def test_what_appears_where_a_test_looked_runs_it_again(project, ran, monkeypatch, looks):
    test = f"import calc, os, pytest\ndef test_it():\n    calc.f()\n    {looks}"
    project.write({"crosscov.yml": PAIR, ".gitignore": "data", "alpha/tests/test_it.py": test})
    project.write(dict.fromkeys(["alpha/calc.py", "beta/calc.py"], "def f(): pass")).commit()
    (project.path / "data").mkdir()
    assert project.run(use_cache=True).verdict == "pass"
    monkeypatch.setenv("TERMS", "1") if "TERMS" in looks else project.write({"data/n": ""})
    assert project.run(use_cache=True).verdict == "fail"


def test_kept_bytecode_is_used_in_a_new_mirror_and_never_for_another_text(project, ran, tmp_path):
    test = """
        import calc, sys
        def test_it(): assert (calc.f(), sys._getframe().f_code.co_filename) == (1, __file__)
    """
    files = {f"{name}/calc.py": "def f(): return 1" for name in ("alpha", "beta")}
    project.write(files | {"crosscov.yml": PAIR, "alpha/test_it.py": test}).run(use_cache=True)
    (kept,) = (tmp_path / "cache/bytecode").iterdir()
    written = kept.stat().st_ino
    project.edit("beta/calc.py", "1", "2 - 1")
    assert project.run(use_cache=True).outcomes() == {"test_it": "passed"}
    assert kept.stat().st_ino == written
    file = project.path / "alpha/test_it.py"
    before = file.stat()
    project.edit("alpha/test_it.py", "(1,", "(2,")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert project.run(use_cache=True).outcomes() == {"test_it": "failed"}


def test_a_folder_counts_by_its_remembered_size_which_goes_with_it(tmp_path):
    store = Store(tmp_path, most_bytes=2500)
    kept = store.cached_folder("builds", "key", lambda new: (new / "a").write_text("a"), None)
    os.utime(kept, (1, 1))
    store.prune()
    (size,) = tmp_path.glob(".size-*")
    size.write_text("9999")
    store.prune()
    assert (kept.exists(), size.exists()) == (False, False)
