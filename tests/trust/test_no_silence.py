"""A test that passes on a sound target is never quietly left out on a broken one.

Each language's tests do something beside their check that has nothing to do with the fault.
"""

from random import Random

import pytest

SOURCES = {
    "python": (
        "calc.py",
        "_RATE = 2\ndef double(n):\n    {fault}\n    return n * _RATE\ndef root(n):\n    {check}\n    return n // 2",
        "if n < 0: raise ValueError('negative')",
        ["n += 1", "return None", "raise KeyError('x')", "return str(n)", "return n.missing"],
    ),
    "javascript": (
        "calc.js",
        "exports._RATE = 2;\nexports.double = (n) => {{\n  {fault}\n  return n * exports._RATE;\n}};\nexports.root = (n) => {{\n  {check}\n  return Math.floor(n / 2);\n}};",
        "if (n < 0) throw new RangeError('negative');",
        ["n += 1;", "return undefined;", "return null;", "return require('fs').readFileSync('absent');"],
    ),
    "java": (
        "Calc.java",
        "public class Calc {{\n  static int rate = 2;\n  public static int twice(int n) {{\n    {fault}\n    return n * rate;\n  }}\n  public static int root(int n) {{\n    {check}\n    return n / 2;\n  }}\n}}",
        'if (n < 0) throw new IllegalArgumentException("negative");',
        ["n += 1;", 'n = Integer.parseInt("java.lang.Long");', "n = (new int[0])[n];"],
    ),
}  # fmt: skip
TESTS = {
    "python": (
        "test_it.py",
        """
        import calc, os, pytest
        from unittest import mock
        def test_plain(): assert calc.double(2) == 4
        def test_variable(monkeypatch):
            monkeypatch.setenv("LEVEL", "quiet")
            assert calc.double(2) == 4
        def test_mock():
            with mock.patch("os.getcwd"):
                assert calc.double(2) == 4
        def test_probe():
            assert getattr(calc, "_fast_double", calc.double)(2) == 4, "_fast_double"
        def test_text(): assert repr(calc.double(2)) == "4"
        def test_rows():
            for n in range(1, 4):
                assert calc.double(n) == n + n
        def test_root(): assert calc.root(4) == 2
        def test_refusal():
            with pytest.raises(ValueError, match="negative"):
                calc.root(-4)
        """,
    ),
    "javascript": (
        "calc.test.js",
        """
        const { test, mock } = require("node:test");
        const assert = require("node:assert");
        const fs = require("node:fs");
        const calc = require("./calc.js");
        if (process.env.NEVER) mock.module("./calc.js");
        test("plain", () => assert.strictEqual(calc.double(2), 4));
        test("words", () => {
          fs.readFileSync(__filename); // As for calc.js, whose _RATE this rests on.
          assert.strictEqual(calc.double(2), 4);
        });
        test("subtests", async (t) => {
          for (const n of [1, 2]) await t.test(`of ${n}`, () => assert.strictEqual(calc.double(n), n + n));
        });
        test("root", () => assert.strictEqual(calc.root(4), 2));
        test("refusal", () => assert.throws(() => calc.root(-4), /negative/));
        """,
    ),
    "java": (
        "CalcTest.java",
        """
        import static org.junit.jupiter.api.Assertions.*;
        import org.junit.jupiter.api.Test;
        class CalcTest {
          @Test void plain() { assertEquals(4, Calc.twice(2)); }
          @Test void property() { System.setProperty("level", "quiet"); assertEquals(4, Calc.twice(2)); }
          @Test void boxed() { assertEquals(Long.valueOf(4), Long.valueOf(Calc.twice(2))); }
          @Test void root() { assertEquals(2, Calc.root(4)); }
          @Test void refusal() { assertThrows(IllegalArgumentException.class, () -> Calc.root(-4)); }
        }
        """,
    ),
}


@pytest.mark.parametrize("donor", SOURCES)
def test_what_passes_on_a_sound_sibling_fails_on_a_broken_one(project, donor):
    rng, entries = Random(donor), {}
    names = [
        ("donor", donor),
        *((f"{kind}_{item}", item) for item in SOURCES for kind in ("sound", "broken")),
    ]
    for name, language in names:
        file, source, check, faults = SOURCES[language]
        parts = (
            {"fault": rng.choice(faults), "check": ""}
            if "broken" in name
            else {"fault": "", "check": check}
        )
        project.write({f"{name}/{file}": source.format(**parts)})
        entries[name] = {
            "path": name,
            "language": language,
            "api": file.removesuffix(".py").removesuffix(".java"),
        }
        entries[name]["names"] = {"double": "twice"} if language == "java" else {}
    manifest = {"reruns": 0, "groups": {"g": {"implementations": entries}}}
    run = project.write(
        {"crosscov.yml": str(manifest), f"donor/{TESTS[donor][0]}": TESTS[donor][1]}
    ).run()
    for language in SOURCES:
        sound, broken = (
            run.outcomes("donor", f"{kind}_{language}") for kind in ("sound", "broken")
        )
        assert set(sound.values()) == {"passed"}, language
        assert {name: was for name, was in broken.items() if was != "failed"} in (
            {"root": "passed"},
            {"test_root": "passed"},
        ), language
    assert run.verdict == "fail"
