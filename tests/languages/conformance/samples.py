"""The same two siblings in each language, for `test_conformance.py`.

`whole` has `clamp(n)`, which keeps n within 0 to 9 with two `if` statements, and `extra()`, an
internal function, and `act(n)`, which returns 0. `partial` lacks the upper limit, `extra` and the
internal function, and its `act` ends the process for 1 and hangs for 2.

`whole`'s suite has one test for each key of `OUTCOMES`. `partial`'s checks `clamp(-1)`.
"""

import os
import sys
from dataclasses import dataclass, field

OUTCOMES = {
    "inside": ("passed", None),
    "upper": ("failed", "test-failed"),
    "extra": ("unsupported", "missing-name"),
    "internal": ("private", "uses-internals"),
    "unrelated": ("private", "never-reaches"),
    "skipped": ("skipped", "skipped"),
    "crash": ("crashed", "crashed"),
    "hang": ("timeout", "timed-out"),
    "last": ("passed", None),
}


@dataclass(frozen=True)
class Sample:
    api: str | None
    whole: dict[str, str]
    partial: dict[str, str]
    """Files, by their paths within the sibling's folder."""
    keys: dict[str, object] = field(default_factory=dict)
    """More keys for each sibling's entry in the manifest."""

    def __post_init__(self):
        if (
            python := any(name.endswith(".py") for name in self.whole)
            and not self.keys
            and os.environ.get("CONFORMANCE_PYTHON")
        ):
            self.keys["python"] = python


def _python(upper, rest):
    return f"def clamp(n: int):\n    if n < 0:\n        return 0\n{upper}    return n\n{rest}"


def _java(upper, rest):
    return f"public class Calc {{\n  public static int clamp(int n) {{\n    if (n < 0)\n      return 0;\n{upper}    return n;\n  }}\n{rest}\n}}\n"


def _javascript(upper, rest):
    return f"/** @param {{number}} n */\nfunction clamp(n) {{\n  if (n < 0)\n    return 0;\n{upper}  return n;\n}}\n{rest}\n"


NODE_TEST = 'const { it } = require("node:test");\nconst assert = require("node:assert");\n'
_COMMAND_LOOP = """
import json, sys
for line in sys.stdin:
    request = json.loads(line)
    function = globals().get(request["call"])
    print(json.dumps({"returns": function(*request["args"])} if function else {"unsupported": True}), flush=True)
"""
_PYTHON_WHOLE = _python(
    "    if n > 9:\n        return 9\n",
    "def extra():\n    return 1\ndef _internal():\n    return 1\ndef act(n: int):\n    return 0\n",
)
_PYTHON_PARTIAL = _python(
    "", "import os, time\ndef act(n: int):\n    os._exit(3) if n == 1 else time.sleep(99)\n"
)
JUNIT = "import static org.junit.jupiter.api.Assertions.*;\nimport org.junit.jupiter.api.*;\n"

SAMPLES = {
    "python": Sample(
        "calc",
        whole={
            "calc.py": _PYTHON_WHOLE,
            "tests/test_calc.py": """
                import calc, pytest
                def test_inside(): assert calc.clamp(5) == 5
                def test_upper(): assert calc.clamp(10) == 9
                def test_extra(): assert calc.extra() == 1
                def test_internal(): assert calc._internal() == 1
                def test_unrelated(): assert 1 + 1 == 2
                def test_skipped(): pytest.skip("not today")
                def test_crash(): calc.act(1)
                def test_hang(): calc.act(2)
                def test_last(): assert calc.clamp(6) == 6
            """,
        },
        partial={
            "calc.py": _PYTHON_PARTIAL,
            "tests/test_calc.py": "import calc\ndef test_lower(): assert calc.clamp(-1) == 0",
        },
    ),
    "java": Sample(
        "Calc",
        whole={
            "Calc.java": _java(
                "    if (n > 9)\n      return 9;\n",
                "public static int extra() { return 1; }\nstatic int internal() { return 1; }\npublic static int act(int n) { return 0; }",
            ),
            "tests/CalcTest.java": JUNIT
            + """
                class CalcTest {
                  @Test void inside() { assertEquals(5, Calc.clamp(5)); }
                  @Test void upper() { assertEquals(9, Calc.clamp(10)); }
                  @Test void extra() { assertEquals(1, Calc.extra()); }
                  @Test void internal() { assertEquals(1, Calc.internal()); }
                  @Test void unrelated() { assertEquals(2, 1 + 1); }
                  @Test @Disabled void skipped() {}
                  @Test void crash() { Calc.act(1); }
                  @Test void hang() { Calc.act(2); }
                  @Test void last() { assertEquals(6, Calc.clamp(6)); }
                }
            """,
        },
        partial={
            "Calc.java": _java(
                "",
                "public static int act(int n) { if (n == 1) System.exit(3); while (true) java.util.concurrent.locks.LockSupport.park(); }",
            ),
            "tests/CalcTest.java": JUNIT
            + "class CalcTest { @Test void lower() { assertEquals(0, Calc.clamp(-1)); } }",
        },
    ),
    "javascript": Sample(
        "calc",
        whole={
            "calc.js": _javascript(
                "  if (n > 9)\n    return 9;\n",
                "function extra() { return 1; }\nfunction _internal() { return 1; }\nfunction act(n) { return 0; }\n"
                "module.exports = { clamp, extra, _internal, act };",
            ),
            "tests/calc.test.js": NODE_TEST
            + """
                const calc = require("../calc.js");
                it("inside", () => assert.strictEqual(calc.clamp(5), 5));
                it("upper", () => assert.strictEqual(calc.clamp(10), 9));
                it("extra", () => assert.strictEqual(calc.extra(), 1));
                it("internal", () => assert.strictEqual(calc._internal(), 1));
                it("unrelated", () => assert.strictEqual(1 + 1, 2));
                it.skip("skipped", () => {});
                it("crash", () => { calc.act(1); });
                it("hang", () => { calc.act(2); });
                it("last", () => assert.strictEqual(calc.clamp(6), 6));
            """,
        },
        partial={
            "calc.js": _javascript(
                "",
                'function act(n) { if (n === 1) process.kill(process.pid, "SIGKILL"); for (;;); }\n'
                "module.exports = { clamp, act };",
            ),
            "tests/calc.test.js": NODE_TEST
            + 'it("lower", () => assert.strictEqual(require("../calc.js").clamp(-1), 0));',
        },
    ),
    "command": Sample(
        None,
        whole={"calc.py": _PYTHON_WHOLE + _COMMAND_LOOP},
        partial={"calc.py": _PYTHON_PARTIAL + _COMMAND_LOOP},
        keys={"command": [sys.executable, "calc.py"]},
    ),
}
