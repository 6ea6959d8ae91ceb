import codecs

import pytest

from crosscov_ci.errors import ManifestError
from crosscov_ci.languages.registry import all_languages
from crosscov_ci.manifest.load import load_manifest
from crosscov_ci.model.fail_on import FailOn
from crosscov_ci.model.manifest import GitSource, matches

HEAD = "groups:\n  g:\n    api: calc\n"
ONE = HEAD + "    implementations:\n      a: {path: alpha}\n"


@pytest.fixture
def load(project):
    project.write({"alpha/calc.py": "", "beta/checks/test_x.py": "", "spec/test_s.py": ""})

    def load(text):
        raw = text if isinstance(text, bytes) else text.encode()
        (project.path / "crosscov.yml").write_bytes(raw)
        return load_manifest(project.path, all_languages())

    return load


def test_every_key_is_read(load, project):
    project.write({"versions/v1/calc.py": "", "versions/v2.py": "", "beta/adapt.py": ""})
    manifest = load(
        HEAD
        + """\
    common-tests: spec
    timeout: 5
    implementations:
      alpha: {path: alpha}
      beta:
        path: beta
        api: sums
        names: {add: plus}
        tests: checks
        adapter: adapt.py
        private-tests: ["*cache*"]
        python: 3.10
      old: {git: "https://example.org/old.git", ref: v2, path: lib}
      stdlib: {api: json}
    discover: [versions/*]
    accepted:
      - {target: beta, tests: "*weeks*", reason: out of scope}
fail-on: any
"""
    )
    (group,) = manifest.groups
    alpha, beta, old, stdlib, v1, v2 = group.implementations
    assert (manifest.fail_on, group.timeout, group.reruns) == (FailOn.ANY, 5, 2)
    assert group.common_tests == (project.path / "spec",)
    assert (alpha.api, beta.api, beta.names, beta.settings["python"]) == (
        "calc",
        "sums",
        {"add": "plus"},
        "3.10",
    )
    assert (beta.tests, beta.adapter) == (("checks",), project.path / "beta/adapt.py")
    assert old.git == GitSource("https://example.org/old.git", "v2", "lib")
    assert stdlib.path is None
    assert (v1.name, v2.name, v2.path) == ("v1", "v2", project.path / "versions/v2.py")
    assert group.accepted[0].covers("beta", "alpha", "t.py::test_weeks")
    assert not group.accepted[0].covers("alpha", "beta", "t.py::test_weeks")


def laughs(shape):
    levels = (f"k{n}: &k{n} " + shape.format(", ".join([f"*k{n - 1}"] * 10)) for n in range(1, 12))
    return "\n".join(["k0: &k0 {}", *levels])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (ONE + "    comon-tests: spec\n", ":6: groups.g.comon-tests: unknown key; did you mean `common-tests`?"),
        (ONE + "      b:\n        pth: beta\n", ":7: groups.g.implementations.b.pth: unknown key; did you mean `path`?"),
        (ONE + "    fail-on: any\n", "`fail-on` belongs at the top level"),
        (ONE + "fail-on: nver\n", ":6: fail-on: `nver` is not allowed; did you mean `never`?"),
        (ONE + "version: 2\n", ":6: version: this crosscov reads version 1, not 2"),
        (ONE + "timeout: 0\n", ":6: timeout: should be greater than 0"),
        (ONE + "      b: {path: betta}\n", ":6: groups.g.implementations.b.path: `betta` does not exist; did you mean `beta`?"),
        (ONE + "      b: {path: beta, tests: nope}\n", "`nope` does not exist in beta"),
        (ONE + "      a: {path: beta}\n", ":6: groups.g.implementations.a: written twice; the first is on line 5"),
        (ONE + "      common: {path: beta}\n", "`common` is reserved"),
        (ONE + "      b: {ref: v1}\n", "`ref` needs `git`"),
        (ONE + "      b: {api: my-module}\n", "`my-module` is not a dotted name"),
        (ONE + "      b: {names: {x: z, y: z}}\n", "map to the same name"),
        (ONE + "      b: beta\n", "expected keys and values"),
        (ONE + "    discover: nowhere/*\n", "`nowhere/*` matches no folder"),
        (ONE + "    accepted: [{target: a, tests: x}]\n", "accepted[0].reason: this key is required"),
        (ONE + "    accepted:\n      - tests: *x*\n", 'put quotes around a glob'),
        (HEAD + "\tdiscover: x\n", ":4: not valid YAML"),
        (HEAD, "a group needs `implementations` or `discover`"),
        ("groups:\n  g:\n    common-tests: spec\n", "groups.g.api: required"),
        ("", "the manifest is empty"),
        ("- a\n", ":1: expected keys and values"),
        ("groups: &a {g: *a}\n", "nests too deeply"),
        ("version:\xa01\n" + ONE, "no-break space on line 1"),
        (ONE + "\x1a", ":6: remove the control character U+001A"),
        pytest.param("a: " + "[" * 100_000, "nests too deeply", id="brackets"),
        pytest.param("#" * (2 << 20), "1 MiB at most", id="size"),
        pytest.param(laughs("[{}]"), "more than 100,000 values", id="aliases"),
        pytest.param(laughs("{{<<: [{}]}}"), "more than 100,000 values", id="merges"),
        (b"caf\xe9: 1\n", ":1: this is not UTF-8"),
    ],
)  # fmt: skip
def test_a_mistake_is_named_with_its_place(load, text, expected):
    with pytest.raises(ManifestError) as raised:
        load(text)
    assert "crosscov.yml" in str(raised.value)
    assert expected in str(raised.value)


def test_a_misspelt_required_key_is_one_mistake(load):
    with pytest.raises(ManifestError) as raised:
        load(ONE.replace("groups", "group"))
    assert str(raised.value).endswith(":1: group: unknown key; did you mean `groups`?")
    assert "\n" not in str(raised.value)


def test_names_that_look_like_numbers_or_booleans_stay_as_written(load):
    manifest = load(ONE + "      1.10: {path: beta}\n      no: {path: spec}\n")
    assert [item.name for item in manifest.groups[0].implementations] == ["a", "1.10", "no"]


@pytest.mark.parametrize(
    "raw",
    [
        codecs.BOM_UTF8 + ONE.encode(),
        ONE.encode("utf-16"),
        ONE.encode("utf-16-le"),
        ONE.replace("\n", "\r\n"),
    ],
)
def test_windows_encodings_give_the_same_manifest(load, raw):
    assert load(raw) == load(ONE)


def test_anchors_can_be_merged(load):
    text = ONE.replace("a: {path: alpha}", "a: &a {path: alpha, api: x}\n      b: {<<: *a, api: y}")
    a, b = load(text).groups[0].implementations
    assert (b.path, b.api) == (a.path, "y")


def test_discovery_passes_over_tests_and_declared_siblings(load, project):
    project.write({"conftest.py": "", "test_x.py": "", "one.py": "", "data/x.txt": ""})
    manifest = load(ONE + "    common-tests: spec\n    discover: '*'\n")
    assert [item.name for item in manifest.groups[0].implementations] == ["a", "beta", "one"]


def test_discovered_siblings_of_one_name_are_told_apart_by_path(load, project):
    project.write({"x/lib/calc.py": "", "y/lib/calc.py": ""})
    manifest = load(HEAD + "    discover: '*/lib'\n")
    assert [item.name for item in manifest.groups[0].implementations] == ["x/lib", "y/lib"]


def test_brackets_in_a_glob_are_literal():
    assert matches("t.py::test[1-2]", ("*test[1-2]",))
    assert not matches("t.py::test1", ("*test[1-2]",))


def test_spellings_with_one_meaning_and_legacy_bytes_in_comments_are_taken(project):
    text = "Fail_On: Missing_Functionality\nGroups: # \xe9\x80\n  My_Group:\n    language: Python\n    API: calc\n    common_tests: spec\n    implementations:\n      A_b: {path: spec, privateTests: x, env: {A_b: c}}\n"
    file = project.write({"spec/calc.py": ""}).path / "crosscov.yml"
    file.write_bytes(text.encode("latin-1"))
    manifest = load_manifest(file, all_languages())
    ((entry,), group) = manifest.groups[0].implementations, manifest.groups[0]
    assert (manifest.fail_on, group.name, len(group.common_tests)) == (
        "missing-functionality",
        "My_Group",
        1,
    )
    assert (entry.name, entry.language, entry.private_tests, entry.env) == (
        "A_b",
        "python",
        ("x",),
        {"A_b": "c"},
    )
    for old, new, said in (
        ("Tests: x", "Tests: \xe9", ":8: this is not UTF-8"),
        ("    API", "    common-tests: spec\n    API", ":7: .* written twice"),
        ("common_tests: spec", "common_tests: spek", ":6: .* did you mean `spec`"),
    ):
        file.write_bytes(text.replace(old, new).encode("latin-1"))
        with pytest.raises(ManifestError, match=said):
            load_manifest(file, all_languages())
