"""Made-up groups of any size: N siblings of one small parser, each with a suite of its own."""

import json
import random
import runpy
import shutil
from pathlib import Path

_PYTHON = """\
import time

def score(text, pause=0):
    if pause:
        time.sleep(pause)
    total = {seed} * 0
    for character in text:
        if character.isdigit():
            total += int(character)
        elif character in "+-":
            total = -total
        elif character == " ":
            continue
        else:
            total += 1
    return total if total < 50 else 50
"""
_JAVA = """\
package calc;

public class Calc {{
  public static int score(String text) {{
    int total = {seed} * 0;
    for (char character : text.toCharArray()) {{
      if (Character.isDigit(character)) {{
        total += character - '0';
      }} else if (character == '+' || character == '-') {{
        total = -total;
      }} else if (character != ' ') {{
        total += 1;
      }}
    }}
    return total < 50 ? total : 50;
  }}
}}
"""
_JAVASCRIPT = """\
exports.score = (text) => {{
  let total = {seed} * 0;
  for (const character of text) {{
    if (character >= "0" && character <= "9") {{
      total += Number(character);
    }} else if ("+-".includes(character)) {{
      total = 0 - total;
    }} else if (character !== " ") {{
      total += 1;
    }}
  }}
  return total < 50 ? total : 50;
}};
"""
NODE_RUNNERS = {
    "mocha": ("mocha", {"mocha": "11", "nyc": "17"}),
    "jest": ("jest", {"jest": "30"}),
    "vitest": ("vitest --globals", {"vitest": "3", "@vitest/coverage-istanbul": "3"}),
}
"""Each one's test script and packages."""


def generate(folder: Path, language: str, siblings: int, tests: int, pause: float = 0) -> Path:
    oracle: dict = {}
    exec(_PYTHON.format(seed=0), oracle)
    for index in range(siblings):
        rng = random.Random(index)
        texts = ["".join(rng.choices("0123456789+- ab", k=8)) for _ in range(tests)]
        cases = [(number, text, oracle["score"](text)) for number, text in enumerate(texts)]
        if language == "python":
            files = {
                "calc.py": _PYTHON.format(seed=index),
                "tests/test_calc.py": "from calc import score\n"
                + "".join(
                    f"def test_{n}():\n    assert score({t!r}, {pause}) == {v}\n"
                    for n, t, v in cases
                ),
            }
        elif language in NODE_RUNNERS:
            script, packages = NODE_RUNNERS[language]
            start = (
                'const assert = require("node:assert");\nconst { score } = require("../calc.js");\n'
            )
            code = _JAVASCRIPT.format(seed=index)
            if language == "vitest":
                start = 'import assert from "node:assert";\nimport { score } from "../calc.js";\n'
                code = code.replace("exports.score", "export const score")
            lines = (
                f'it("t{n}", () => assert.strictEqual(score("{t}"), {v}));\n' for n, t, v in cases
            )
            files = {
                "calc.js": code,
                "test/calc.test.js": start + "".join(lines),
                "package.json": json.dumps(
                    {"scripts": {"test": script}, "devDependencies": packages}
                ),
            }
        else:
            methods = (
                f'@Test void t{n}() {{ assertEquals({v}, Calc.score("{t}")); }}\n'
                for n, t, v in cases
            )
            files = {
                "src/main/java/calc/Calc.java": _JAVA.format(seed=index),
                "src/test/java/calc/CalcTest.java": "package calc;\n"
                "import org.junit.jupiter.api.Test;\n"
                "import static org.junit.jupiter.api.Assertions.assertEquals;\n"
                f"class CalcTest {{\n{''.join(methods)}}}\n",
            }
        for name, text in files.items():
            file = folder / f"v{index:02}" / name
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text)
    api = "calc.Calc" if language == "java" else "calc"
    language = "javascript" if language in NODE_RUNNERS else language
    (folder / "crosscov.yml").write_text(
        f"groups:\n  g: {{language: {language}, api: {api}, discover: 'v*'}}\n"
    )
    return folder


def flight_cases(folder: Path, count: int) -> Path:
    """The six siblings of examples/flight, with its fault mended, and cases from its generator."""
    shutil.copytree(Path(__file__).parents[1] / "examples/flight", folder)
    faulty = folder / "versions/backwards/flight.py"
    faulty.write_text(faulty.read_text().replace("left * 5 <=", "left * 5 <"))
    make, rng = runpy.run_path(str(folder / "inputs.py"))["make"], random.Random(0)
    return _with_cases(
        folder, [make(rng) for _ in range(count)], "api: flight, discover: versions/*"
    )


def parser_cases(folder: Path, count: int) -> Path:
    generate(folder, "python", 6, 0)
    for tests in folder.glob("v*/tests"):
        shutil.rmtree(tests)
    rng = random.Random(0)
    texts = ("".join(rng.choices("0123456789+- ab", k=8)) for _ in range(count))
    return _with_cases(
        folder, [{"call": "score", "args": [text]} for text in texts], "api: calc, discover: 'v*'"
    )


def _with_cases(folder: Path, cases: list[dict], settings: str) -> Path:
    (folder / "spec").mkdir()
    (folder / "spec/many.cases.jsonl").write_text(
        "".join(json.dumps(case) + "\n" for case in cases)
    )
    (folder / "crosscov.yml").write_text(f"groups:\n  g: {{common-tests: spec, {settings}}}\n")
    return folder
