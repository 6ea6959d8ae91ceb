"""Siblings that share a package or a project, whose other code leads a test back to the donor."""

import pytest

from crosscov_ci.errors import ManifestError
from tests.support.project import PAIR

OLD = """
    UNITS = {"k": 1024}
    class Size(int):
        def doubled(self): return Size(2 * self)
    def parse(text):
        "Reads a size."
        return -1 if text == "unlimited" else int(text)
"""
NEW = """
    from .sizes import UNITS, Size
    def parse(text): return Size(text).doubled() // 2
    def wrap(number): return Size(number)
"""
TESTS = """
    import pytest
    import acme
    from acme import config, parse as exported
    from acme.sizes import parse

    def test_direct(): assert parse("1") == 1
    def test_exported(): assert exported("unlimited") == -1
    def test_attribute(): assert acme.parse("unlimited") == -1
    def test_exported_and_right(): assert acme.parse("2") == 2
    def test_neighbour(): assert config.limit("unlimited") == -1
    def test_neighbours_constant(): assert config.NONE == -1
    def test_both(): assert config.limit("unlimited") == -parse("1")
    def test_both_and_wrong(): assert config.limit("unlimited") == parse("unlimited")
    def test_helper(): assert config.twice(parse("1")) == 2
    @pytest.mark.parametrize("text", ["unlimited"])
    def test_parameter(text): assert config.limit(text) == -1
"""
ON_NEW = {
    "test_direct": "passed",
    "test_exported": "failed",
    "test_attribute": "failed",
    "test_exported_and_right": "passed",
    "test_neighbour": "private",
    "test_neighbours_constant": "private",
    "test_both": "private",
    "test_both_and_wrong": "failed",
    "test_helper": "passed",
    "test_parameter[unlimited]": "private",
}


@pytest.mark.parametrize("suite", ["old", "common"])
def test_python_neighbours(project, suite):
    common, own = ("", ", tests: ../spec") if suite == "old" else ("common-tests: spec", "")
    project.write(
        {
            "crosscov.yml": f"""
                groups:
                  g:
                    api: acme.sizes
                    {common}
                    implementations:
                      old: {{path: acme/sizes.py{own}}}
                      new: {{path: acme/sizes_v2.py, api: acme.sizes_v2}}
            """,
            "acme/__init__.py": "from .sizes import parse",
            "acme/config.py": """
                from .sizes import parse
                NONE = parse("unlimited")
                def limit(text): return parse(text)
                def twice(number): return 2 * number
            """,
            "acme/sizes.py": OLD,
            "acme/sizes_v2.py": NEW,
            "spec/test_sizes.py": TESTS,
        }
    )
    run = project.run()
    assert run.outcomes(suite, "new") == ON_NEW
    assert run.tests(suite, "new")["test_both"].message == "runs old through `acme.config`"
    assert "failed" not in run.outcomes(suite, "old").values()


@pytest.mark.parametrize("suite", ["old", "common"])
def test_java_neighbours(project, suite):
    common, own = ("", ", tests: ../spec") if suite == "old" else ("common-tests: spec", "")
    project.write(
        {
            "crosscov.yml": f"""
                reruns: 0
                groups:
                  g:
                    language: java
                    api: acme.Sizes
                    {common}
                    implementations:
                      old: {{path: src{own}}}
                      new: {{path: src, api: acme.Fast}}
                      apart: {{path: other, api: other.Sizes}}
            """,
            "src/acme/Sizes.java": """
                package acme;
                public class Sizes {
                  public static int parse(String s) { return s.equals("unlimited") ? -1 : Integer.parseInt(s); }
                }
            """,
            "src/acme/Fast.java": """
                package acme;
                public class Fast {
                  public static int parse(String s) { return s.length() == 1 ? Slow.parse(s) : 0; }
                }
            """,
            "src/acme/Slow.java": "package acme; class Slow { static int parse(String s) { return Sizes.parse(s); } }",
            "src/acme/Config.java": "package acme; public class Config { public static int limit(String s) { return Reader.read(s); } }",
            "src/acme/Reader.java": "package acme; class Reader { static int read(String s) { return Sizes.parse(s); } }",
            "other/other/Sizes.java": "package other; public class Sizes { public static int parse(String s) { return 1; } }",
            "spec/acme/SizesTest.java": """
                package acme;
                import static org.junit.Assert.*;
                public class SizesTest {
                  @org.junit.Test public void direct() { assertEquals(1, Sizes.parse("1")); }
                  @org.junit.Test public void right() { assertEquals(1, Config.limit("1")); }
                  @org.junit.Test public void both() { assertEquals(-Sizes.parse("1"), Config.limit("unlimited")); }
                }
            """,
        }
    )
    run = project.run()
    assert set(run.outcomes(suite, "old").values()) == {"passed"}
    for target in ("new", "apart"):
        assert run.outcomes(suite, target) == {
            "direct": "passed",
            "right": "passed",
            "both": "failed",
        }


def test_the_same_code_twice_is_refused_unless_it_runs_differently(project):
    project.write(
        {
            "crosscov.yml": PAIR.replace("path: beta", "path: alpha"),
            "alpha/calc.py": "def f(): return 1\ndef g(): return 2",
            "alpha/tests/test_it.py": "import calc\ndef test_f(): assert calc.f() == 1",
        }
    )
    with pytest.raises(ManifestError, match=r"beta.*is the same code as `alpha`"):
        project.run()
    project.edit("crosscov.yml", "beta: {", "beta: {names: {f: g}, ")
    assert project.run().outcomes() == {"test_f": "failed"}


def test_broken_settings_are_named_as_the_user_knows_them(project):
    files = {f"{name}/calc.py": "def f(): return 1" for name in ("alpha", "beta")}
    files["alpha/test_it.py"] = "import calc\ndef test_f(): assert calc.f() == 1"
    run = project.write(files | {"crosscov.yml": PAIR, "pytest.ini": "[pytest"}).run()
    assert "no test could be run" in run.problems[0]
    assert "ERROR: pytest.ini:1" in run.problems[0]
