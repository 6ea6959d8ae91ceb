"""Rules of docs/architecture.md that import-linter cannot check."""

import ast
import graphlib
import re

from crosscov_ci.languages.registry import all_languages
from tests.support.project import ROOT

PACKAGE = ROOT / "crosscov_ci"
LANGUAGE_FOLDERS = [PACKAGE / "languages" / language.name for language in all_languages()]
MODULES = sorted(PACKAGE.rglob("*.py"))


def modules_matching(pattern):
    return {
        str(file.relative_to(PACKAGE)) for file in MODULES if re.search(pattern, file.read_text())
    }


def test_no_code_outside_a_languages_folder_names_it():
    words = re.compile(
        r"\b(python|java|pytest|maven|gradle|jacoco|conftest)\b|\.py\b|pom\.xml", re.I
    )
    found = set()
    for file in (file for file in MODULES if not any(map(file.is_relative_to, LANGUAGE_FOLDERS))):
        nodes = list(ast.walk(ast.parse(file.read_text())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in (node for node in nodes if node not in docstrings):
            texts = (value for _, value in ast.iter_fields(node) if isinstance(value, str))
            found |= {(file.name, text) for text in texts if words.search(text)}
    # The default language; and a tool's cache, which is skipped whatever the manifest's languages.
    assert found == {("registry.py", "python"), ("file_walk.py", ".gradle")}


def test_only_the_judge_makes_results():
    """The codec reads stored ones, and a vote can only fail or leave out a case that passed."""
    assert modules_matching(r"\bResult\(") == {"analysis/outcomes/judge.py", "matrix/codec.py"}
    assert modules_matching(r"\breason=Reason\.") == {
        "analysis/outcomes/votes.py",
        "analysis/findings/ties.py",
    }


def test_value_tags_are_spelt_in_one_module_of_each_process():
    assert modules_matching(r"[\"']\$(set|map|fields|object|bytes|float|int)\b") == {
        "model/values.py",
        "languages/python/worker/calls/values.py",
    }


def test_the_java_workers_packages_make_no_circle():
    uses = {}
    for file in (PACKAGE / "languages/java/worker/src/main/java/crosscov").glob("*/*.java"):
        imported = re.findall(r"^import (?:static )?crosscov\.(\w+)", file.read_text(), re.M)
        uses.setdefault(file.parent.name, set()).update(imported)
    assert list(graphlib.TopologicalSorter(uses).static_order())[-1] == "runner"
