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
    def parse(text): return Size(text).doubled() // 2 if text.isdigit() else 0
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
    def test_both_alike(): assert config.limit("unlimited") == parse("unlimited")
    def test_helper(): assert config.twice(parse("1")) == 2
    @pytest.mark.parametrize("text", ["unlimited"])
    def test_parameter(text): assert config.limit(text) == -1
"""
ON_NEW = {
    "test_direct": "passed",
    "test_exported": "failed",
    "test_attribute": "failed",
    "test_exported_and_right": "passed",
    "test_neighbour": "failed",
    "test_neighbours_constant": "failed",
    "test_both": "failed",
    "test_both_alike": "passed",
    "test_helper": "passed",
    "test_parameter[unlimited]": "failed",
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


PARSER = """
class {}:
    def parse(self, text):
        return {}
    def render(self, number):
        return str(number)
"""
FACTORY = "def make(): return Parser()\nDEFAULT = Parser()\n"


@pytest.mark.parametrize(("new", "outcome"), [("parser", "private"), ("fast", "failed")])
def test_an_object_from_a_factory_is_the_targets_or_does_not_count(project, new, outcome):
    files = {"acme/__init__.py": f"from .parser import Parser\n{FACTORY}"}
    files["acme/parser.py"] = PARSER.format("Parser", "int(text.replace('k', '000'))")
    files[f"acme/{new}.py"] = files.get(f"acme/{new}.py", "") + PARSER.format("Fast", "int(text)")
    files["spec/test_it.py"] = """
        from acme import DEFAULT, Parser, make
        def test_direct(): assert Parser().parse("1") == 1
        def test_made(): assert Parser().render(make().parse("2k")) == "2000"
        def test_default(): assert Parser().render(DEFAULT.parse("2k")) == "2000"
    """
    files["crosscov.yml"] = f"""
        groups:
          g:
            api: acme.parser.Parser
            common-tests: spec
            implementations:
              old: {{path: acme/parser.py}}
              new: {{path: acme/{new}.py, api: acme.{new}.Fast}}
    """
    run = project.write(files).run()
    assert set(run.outcomes("common", "old").values()) == {"passed"}
    assert list(run.outcomes("common", "new").values()) == ["passed", outcome, outcome]


def test_a_rewrite_may_import_the_original_that_lies_beside_it(project):
    project.write(
        {
            "crosscov.yml": """
                groups:
                  g:
                    api: units
                    implementations: {old: {path: units.py}, new: {path: fresh.py}}
            """,
            "units.py": "class Bad(Exception): pass\ndef f(): return 1\ndef g(): raise Bad",
            "fresh.py": "import units\nfrom units import Bad\ndef f(): return units.f()\ndef g(): raise Bad",
            "test_units.py": """
                import pytest, units
                def test_f(): assert units.f() == 1
                def test_g(): pytest.raises(units.Bad, units.g)
            """,
        }
    )
    assert project.run().outcomes("old", "new") == {"test_f": "passed", "test_g": "passed"}


def test_a_java_factory_that_the_target_only_inherits_is_the_donors(project):
    project.write(
        {
            "crosscov.yml": """
                groups:
                  g:
                    language: java
                    api: Old
                    implementations: {old: {path: src, tests: ../spec}, new: {path: src, api: Fast}}
            """,
            "src/Old.java": "public class Old { public int f() { return 1; } public static Old make() { return new Old(); } }",
            "src/Fast.java": "public class Fast extends Old { public int f() { return 1; } }",
            "spec/OldTest.java": """
                public class OldTest {
                  @org.junit.Test public void direct() { new Old().f(); }
                  @org.junit.Test public void made() { Old.make().f(); }
                }
            """,
        }
    )
    run = project.run()
    assert run.outcomes("old", "new") == {"direct": "passed", "made": "private"}
    assert "`OldTest#made` runs the sibling Old for `make`" in run.notes[0]
