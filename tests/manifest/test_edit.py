import pytest

from crosscov_ci.errors import ManifestError
from crosscov_ci.languages.registry import all_languages
from crosscov_ci.manifest.edit import add_names
from crosscov_ci.manifest.load import load_manifest

HEAD = "# Ours.\ngroups:\n  g:\n    api: calc  # What tests import.\n"
NAMES = {"parse.text": "s", "no": "null"}


def add_to_beta(project, text, encoding="utf-8"):
    project.write({"ports/alpha/calc.py": "", "ports/beta/calc.py": ""})
    path = project.path / "crosscov.yml"
    path.write_bytes(text.encode(encoding))
    (before,) = load_manifest(path, all_languages()).groups
    add_names(path, before, before.implementation("beta"), NAMES)
    (after,) = load_manifest(path, all_languages()).groups
    assert after.implementation("alpha") == before.implementation("alpha")
    assert after.implementation("beta").names == {**before.implementation("beta").names, **NAMES}
    return path.read_bytes().decode(encoding)


@pytest.mark.parametrize(
    "rest",
    [
        "    implementations: {alpha: {path: ports/alpha}, beta: {path: ports/beta,}}  # Two.",
        "    implementations:\n      beta:\n        path: ports/beta  # New.\n\n      # Old.\n      alpha: {path: ports/alpha}\n",
        "    discover: ports/*  # All.\n",
        "    discover: ports/*\n    implementations:\n      beta:\n        path: ports/beta\n        names:\n          a: b  # Why.\n        private-tests:\n        - x\n",
        "    discover: ports/*\n    implementations:\n      beta:\n        names: {}\n        path: ports/beta",
        "    implementations:\n      alpha: &a {path: ports/alpha, names: {a: b}}\n      beta: {<<: *a, path: ports/beta}\n",
    ],
)
@pytest.mark.parametrize(("newline", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-16")])
def test_only_text_is_added(project, rest, newline, encoding):
    text = (HEAD + rest).replace("\n", newline)
    edited = add_to_beta(project, text, encoding)
    characters = iter(edited)
    assert all(character in characters for character in text)
    assert edited.count("\n") == edited.count(newline)


def test_names_that_an_anchor_shares_are_left_alone(project):
    text = HEAD + "    implementations:\n      alpha: {path: ports/alpha, names: &n {a: b}}\n"
    text += "      beta: {path: ports/beta, names: *n}\n"
    with pytest.raises(ManifestError, match="by hand"):
        add_to_beta(project, text)
    assert (project.path / "crosscov.yml").read_text() == text
