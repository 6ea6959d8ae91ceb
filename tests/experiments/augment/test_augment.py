"""`crosscov augment` on real siblings, and what `run` then makes of its files."""

import shutil
import subprocess
import sys

import pytest

from tests.support.augment import augment, cases, pair, votes
from tests.support.java import JAVA_PAIR, calc

TRIO = "reruns: 0\ngroups:\n  g: {{language: {}, api: {}, discover: '*'}}"
PYTHON = """
    def price(code: str, amount: int) -> int:
        if amount < 0:
            raise ValueError("negative")
        if code == "STAFF" and amount > 500:
            return amount // 2
        return amount
"""
JAVA = """
    public static int price(String code, int amount) {
      if (amount < 0) throw new IllegalArgumentException("negative");
      if (code.equals("STAFF") && amount > 500) return amount / 2;
      return amount;
    }
"""


@pytest.mark.parametrize(
    ("language", "api", "file", "source"),
    [("python", "calc", "calc.py", PYTHON), ("java", "calc.Calc", "Calc.java", calc(JAVA))],
    ids=["python", "java"],
)
def test_a_group_without_tests_gets_a_run_that_blames_the_one_who_forgot(
    project, language, api, file, source
):
    forgetful = "\n".join(
        line for line in source.splitlines() if not ("STAFF" in line or "//" in line)
    )
    sources = {"alpha": source, "beta": source, "gamma": forgetful}
    project.write({f"{name}/{file}": text for name, text in sources.items()})
    project.write({"crosscov.yml": TRIO.format(language, api)})
    said = augment(project)
    assert "0% → 100%" in said or "0.0% → 100.0%" in said
    assert "1 disagreement," in said
    (vote,) = votes(project)
    assert vote["args"][0] == "STAFF"
    assert 500 < vote["args"][1] < 1003
    run = project.run()
    assert run.verdict == "fail"
    assert {finding.target for finding in run.findings} == {"gamma"}
    project.write({f"gamma/{file}": source})
    assert project.run().verdict == "pass"


def test_a_seed_gives_the_same_files_and_an_edited_file_is_kept(project):
    pair(project, "def f(up: bool, down: bool):\n    return 1 if up else -1 if down else 0")
    augment(project, budget=20)
    first = project.files()
    augment(project, budget=20)
    assert project.files() == first
    project.edit("alpha/generated.cases.jsonl", '"returns": 0', '"returns": 0.0')
    edited = (project.path / "alpha/generated.cases.jsonl").read_bytes()
    augment(project, budget=20)
    assert (project.path / "alpha/generated.cases.jsonl").read_bytes() == edited
    assert (project.path / "alpha/generated-2.cases.jsonl").exists()


def test_chance_and_state_are_neither_witnesses_nor_expectations(project):
    source = """
        import itertools, random
        _calls = itertools.count()
        def roll(n: int): return random.random()
        def ticket(n: int): return next(_calls)
        def twice(n: int): return 2 * n
    """
    assert "0 disagreements" in augment(pair(project, source))
    assert {case["call"] for case in cases(project)} == {"twice"}


@pytest.mark.parametrize(
    ("body", "shown"),
    [
        ("return sorted(items)[0]", "raises IndexError"),
        ("items.sort()\n    return items[0] if items else 0", "arguments"),
        ("while not items: pass\n    return min(items)", "timeout"),
    ],
    ids=["raising", "changed arguments", "termination"],
)
def test_each_kind_of_difference_is_a_witness(project, body, shown):
    head = "def least(items: list[int]):\n    "
    said = augment(pair(project, head + "return min(items, default=0)", head + body))
    assert shown in said
    assert len(min((vote["args"][0] for vote in votes(project)), key=len)) <= 2


def test_a_java_hang_is_a_witness(project):
    project.write(
        {
            "crosscov.yml": JAVA_PAIR,
            "alpha/Calc.java": calc("public static int f(int n) { return 0; }"),
            "beta/Calc.java": calc("public static int f(int n) { while (n == 7) {} return 0; }"),
        }
    )
    assert "beta: timeout" in augment(project, budget=4)
    assert [vote["args"] for vote in votes(project)] == [[7]]


def test_the_manifest_limits_functions_and_ranges(project, tmp_path):
    source = f"""
        def f(n: int, text: str):
            if not (10 <= n <= 20 and len(text) <= 2):
                open({str(tmp_path / "called")!r}, "w").close()
            return n > 15
        def erase(): open({str(tmp_path / "called")!r}, "w").close()
    """
    augment(
        pair(project, source, rules="augment: {functions: [f], ranges: {f: [[10, 20], [0, 2]]}}"),
        budget=1,
    )
    assert cases(project)
    assert not (tmp_path / "called").exists()


def test_calls_run_in_a_scratch_folder(project):
    before = pair(project, "def f(n: int):\n    open('litter', 'w').close()").files()
    augment(project)
    assert {path.name for path in project.files().keys() - before} == {"generated.cases.jsonl"}


def test_structured_inputs_come_from_existing_tests(project):
    source = "def total(order):\n    return sum(n * {} for n, _ in order['lines'])"
    pair(project, source.format("1"), source.format("(n > 0)"))
    test = "from calc import total\ndef test_it(): assert total({'lines': [[2, 3]]}) == 2"
    augment(project.write({"alpha/tests/test_it.py": test}))
    assert any(n < 0 for vote in votes(project) for n, _ in vote["args"][0]["lines"])


def test_objects_get_sequences_of_calls(project):
    source = """
        class Stack:
            def __init__(self): self._items = []
            def push(self, item: int): self._items.append(item)
            def pop(self): return self._items.pop({})
    """
    said = augment(pair(project, source.format(""), source.format("0")))
    witness = said[: said.index("\n  alpha:")].splitlines()[-1]
    assert (witness.count("push("), witness.count("pop(")) == (2, 1)


@pytest.mark.parametrize(("rules", "found"), [("", 0), ("compare: error", 1)])
def test_the_type_of_an_error_counts_only_if_asked_for(project, rules, found):
    source = "def f(flag: bool):\n    raise {}"
    pair(project, source.format("KeyError"), source.format("OSError"), rules)
    assert f"{found} disagreement" in augment(project)


def test_nothing_to_call_is_an_error(project):
    done = pair(project, "def _hidden(): pass").crosscov("augment")
    assert done.returncode == 3
    assert "no public function" in done.stderr


def test_pytest_source_passes_and_notices_a_change(project):
    augment(pair(project, PYTHON), "--source=../source")
    command = [sys.executable, "-m", "pytest", project.path.parent / "source/g/alpha"]
    assert subprocess.run(command, cwd=project.path / "alpha", check=False).returncode == 0
    project.edit("alpha/calc.py", 'raise ValueError("negative")', "return 0")
    assert subprocess.run(command, cwd=project.path / "alpha", check=False).returncode == 1


def test_junit_source_compiles_and_passes(project):
    source = calc(
        JAVA + "public static long[] pair(byte[] b, char c) { return new long[] {b.length, c}; }"
    )
    project.write({"crosscov.yml": JAVA_PAIR, "alpha/Calc.java": source, "beta/Calc.java": source})
    augment(project, "--source=../source")
    count = len(cases(project))
    (project.path / "alpha/generated.cases.jsonl").unlink()
    shutil.copytree(project.path.parent / "source/g/alpha", project.path / "alpha/tests")
    assert list(project.run().outcomes().values()) == ["passed"] * count


def test_a_witness_is_shrunk_though_a_busy_machine_made_it_look_like_a_hang(project, tmp_path):
    slow_until_an_input_comes_again = f"""
        import pathlib, time
        def f(x: int):
            if x <= len("a" * 37) * 19:
                return 0
            seen, quick = pathlib.Path(r"{tmp_path}", str(x)), pathlib.Path(r"{tmp_path}", "quick")
            (quick if seen.exists() else seen).touch()
            if not quick.exists():
                time.sleep(0.5)
            return 1
    """
    augment(
        pair(project, "def f(x: int): return 0", slow_until_an_input_comes_again), "--unconfined"
    )
    assert votes(project)[0]["args"] == [704]


def test_an_answer_that_repeats_only_a_few_times_is_no_witness(project):
    like_a_lucky_coin = """
        import collections
        calls = collections.Counter()
        def f(x: int):
            calls[x] += 1
            return int(x == 3 and calls[x] <= 6)
    """
    augment(pair(project, "def f(x: int): return 0", like_a_lucky_coin))
    assert cases(project)
    assert votes(project) == []
