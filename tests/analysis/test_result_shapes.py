"""Ports whose results have other shapes get one finding that says so, and blames no line."""

import pytest

from crosscov_ci.report.render.markdown import render_markdown

MANIFEST = """
    groups:
      g:
        api: codec
        implementations:
          python: {path: python}
          node: {path: node, language: javascript}
"""
PYTHON = """
    def split(text):
        if not text:
            return 0, 0, []
        return 1, len(text), [text]
"""
NODE = """
    exports.split = (text) => {
      if (!text) return { version: 0, parts: [] };
      return { version: 1, parts: [text] };
    };
"""
TESTS = """
    import codec, pytest
    @pytest.mark.parametrize("text", ["", "a"])
    def test_split(text):
        version, size, parts = codec.split(text)
        assert size == len(text)
"""


def run_with(project, python, node, tests):
    files = {"python/codec.py": python, "node/index.js": node, "python/test_codec.py": tests}
    return project.write({"crosscov.yml": MANIFEST, **files}).run()


def test_a_result_with_other_parts_needs_an_adapter(project):
    (finding,) = run_with(project, PYTHON, NODE, TESTS).findings
    assert finding.summary == "node gives results with other parts than python's tests expect"
    assert (len(finding.tests), finding.evidence) == (2, [])
    assert "`adapter`" in finding.advice


def test_it_is_a_plain_disagreement_if_other_tests_pass(project):
    node = NODE.replace("version: 1,", "version: 1, size: text.length,")
    (finding,) = run_with(project, PYTHON, node, TESTS).findings
    assert "other parts" not in finding.summary


def test_text_for_bytes_is_one_finding_whichever_side_the_test_converts(project):
    python = "def name(n):\n    return b'none' if n == 0 else b'some'"
    tests = """
        import codec
        def test_none(): assert codec.name(0) == b"none"
        def test_some(): assert "some".encode() == codec.name(1)
    """
    node = 'exports.name = (n) => (n === 0 ? "none" : "some");'
    (finding,) = run_with(project, python, node, tests).findings
    assert finding.summary == "node gives text where the tests expect bytes, or the reverse"


@pytest.mark.parametrize(("result", "said"), [("b'x'", "bytes"), ("Thing()", "an object")])
def test_java_is_told_what_it_got_in_plain_words(project, result, said):
    files = {
        "crosscov.yml": """
            groups:
              g:
                implementations:
                  java: {path: java, language: java, api: calc.Calc}
                  python: {path: python, api: calc}
        """,
        "java/src/calc/Calc.java": """
            package calc;
            public class Calc { public static int size() { return 1; } }
        """,
        "java/test/calc/CalcTest.java": """
            package calc;
            public class CalcTest {
              @org.junit.Test public void size() { org.junit.Assert.assertEquals(1, Calc.size()); }
            }
        """,
        "python/calc.py": f"class Thing: pass\ndef size(): return {result}",
    }
    (finding,) = project.write(files).run().findings
    assert finding.summary.startswith(f"python gives {said} where the tests expect")


def test_a_difference_in_behaviour_is_shown_before_other_parameters(project):
    python = "def half(n): return n / 2\ndef cut(text, width): return text[:width]"
    node = "exports.half = (n) => [1, 1, 1, 1][n];\nexports.cut = (text, options) => text;"
    tests = """
        import codec
        def test_cut(): assert codec.cut("ab", width=1) == "a"
        def test_half(): assert codec.half(3) == 1.5
    """
    comment = render_markdown(run_with(project, python, node, tests).report)
    assert comment.index("test_half") < comment.index("test_cut")


def test_each_shape_that_one_test_gets_has_an_id_of_its_own(project):
    tests = """
        import codec, pytest
        @pytest.mark.parametrize("n", [0, 1])
        def test_it(n): assert codec.wrap(n) == [n]
    """
    run = run_with(project, "def wrap(n): return [n]", 'exports.wrap = (n) => n || "x";', tests)
    assert len({finding.id for finding in run.findings}) == 2
