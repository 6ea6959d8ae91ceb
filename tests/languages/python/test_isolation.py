"""Misbehaviour costs one test, and leaves nothing behind."""

import pytest

from tests.support.project import PAIR, is_running

MISCHIEF = {
    "hang": ("while True: pass", "timeout"),
    "deaf_hang": ("signal.signal(signal.SIGTERM, signal.SIG_IGN); time.sleep(999)", "timeout"),
    "flood": ("while True: print('x' * 10000)", "timeout"),
    "exit": ("os._exit(0)", "crashed"),
    "segfault": ("ctypes.string_at(0)", "crashed"),
    "interrupt": ("raise KeyboardInterrupt", "crashed"),
    "kill_parent": ("os.kill(os.getppid(), signal.SIGKILL); time.sleep(9)", "crashed"),
    "pause_parent": ("os.kill(os.getppid(), signal.SIGSTOP)", "passed"),
    "kill_paused_parent": ("os.kill(os.getppid(), signal.SIGKILL); time.sleep(9)", "crashed"),
    "close_descriptors": ("os.closerange(0, 1024)", "crashed"),
    "recursion": ("recursion()", "failed"),
    "read_input": ("input()", "failed"),
    "long_output": ("print('x' * 50_000_000)", "passed"),
    "fake_result": ("""print('{"event": "done"}')""", "passed"),
    "stop_tracing": ("sys.settrace(None)", "passed"),
    "fork": ("os.fork() and time.sleep(0.1)", "passed"),
    "daemon": (
        "open(os.environ['PIDS'], 'a').write(f\"{subprocess.Popen(['sleep', '999'],"
        ' start_new_session=True).pid} ")',
        "passed",
    ),
}


@pytest.fixture(scope="module")
def pids(tmp_path_factory):
    return tmp_path_factory.mktemp("pids") / "pids"


@pytest.fixture(scope="module")
def run(new_project, pids):
    def module(bodies):
        functions = "".join(f"def {name}():\n    {body}\n" for name, body in bodies.items())
        return f"import ctypes, os, signal, subprocess, sys, time\n{functions}def last():\n    pass"

    tests = "".join(f"def test_{name}(): calc.{name}()\n" for name in [*MISCHIEF, "last"])
    project = new_project().write(
        {
            "crosscov.yml": PAIR + "        timeout: 1.5\n        reruns: 0",
            "alpha/calc.py": module(dict.fromkeys(MISCHIEF, "pass")),
            "beta/calc.py": module({name: body for name, (body, _) in MISCHIEF.items()}),
            "alpha/tests/test_it.py": f"import calc\n{tests}",
            "alpha/tests/test_a_import.py": "import calc\ncalc.exit()\ndef test_import(): calc.last()",
        }
    )
    return project.run(environ={"PATH": "/usr/bin:/bin", "PIDS": str(pids)})


@pytest.mark.parametrize("name", MISCHIEF)
def test_mischief_has_its_outcome(run, name):
    assert run.outcomes()[f"test_{name}"] == MISCHIEF[name][1]


def test_the_rest_of_the_cell_runs_and_is_traced(run):
    assert run.outcomes()["test_last"] == "passed"


def test_a_crash_while_loading_costs_that_file(run):
    assert run.outcomes()["test_import"] == "crashed"


def test_a_crash_says_what_happened(run):
    assert "SIGSEGV" in run.tests()["test_segfault"].message
    assert run.tests()["test_hang"].message == "did not finish in 1.5 s"


def test_no_process_is_left(run, pids):
    assert [is_running(pid) for pid in pids.read_text().split()] == [False]


def test_the_users_tree_is_untouched_and_cells_share_no_files(project):
    project.write(
        {
            "crosscov.yml": PAIR,
            "data/input.txt": "3",
            "shared/tools.py": "",
            "alpha/calc.py": "def save(): open('out.txt', 'w').close()",
            "beta/calc.py": "def save(): pass",
            "alpha/tests/local.txt": "1",
            "alpha/tests/test_it.py": """
                import calc, os, pathlib, sys
                HERE = pathlib.Path(__file__).resolve().parent
                sys.path.append(str(HERE.parents[1] / "shared"))
                import tools
                def test_reads():
                    calc.save()
                    assert (HERE / "local.txt").read_text() == "1"
                    assert open("../data/input.txt").read() == "3"
                    (HERE / "local.txt").write_text("2")
                def test_writes(): assert calc and os.path.exists("out.txt")
            """,
        }
    )
    before = project.files()
    assert project.run().outcomes() == {"test_reads": "passed", "test_writes": "failed"}
    assert project.files() == before
