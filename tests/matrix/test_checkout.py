import pytest

from tests.support.project import PAIR, Project

ALPHA = {
    "alpha/calc.py": "def f(): return 1",
    "alpha/tests/test_it.py": "import calc\ndef test_it(): assert calc.f() == 1",
}


@pytest.fixture
def upstream(tmp_path):
    upstream = Project(tmp_path / "upstream").write({"lib/calc.py": "def f(): return 2"})
    upstream.commit()
    upstream.git("tag", "v2")
    upstream.write({"lib/calc.py": "def f(): return 1"}).commit()
    return upstream


@pytest.mark.parametrize("ref", ["v2", "short commit"])
def test_a_git_sibling_is_measured_at_its_ref(project, upstream, ref):
    ref = ref.replace("short commit", upstream.git("rev-parse", "--short", "v2"))
    entry = f"git: ../upstream, ref: '{ref}', path: lib"
    run = project.write(ALPHA | {"crosscov.yml": PAIR.replace("path: beta", entry)}).run()
    assert run.tests()["test_it"].message.startswith("assert 2 == 1")
    assert run.implementation("beta").location == f"../upstream@{ref}:lib"


def test_a_missing_ref_is_named(project, upstream):
    manifest = PAIR.replace("path: beta", "git: ../upstream, ref: v9")
    assert "it has no `v9`" in project.write(ALPHA | {"crosscov.yml": manifest}).run().problems[0]


def test_the_base_has_its_own_submodules_and_export_ignored_files(project, upstream):
    manifest = PAIR.replace("path: beta", "path: beta/lib")
    project.write(ALPHA | {"crosscov.yml": manifest, ".gitattributes": "alpha/tests export-ignore"})
    project.commit()
    project.git("submodule", "--quiet", "add", str(upstream.path), "beta")
    project.commit()
    project.git("-C", "beta", "checkout", "--quiet", "v2")
    before = project.files()
    run = project.run(base="HEAD")
    assert [test.change for test in run.findings[0].tests] == ["target-changed"]
    assert project.files() == before
