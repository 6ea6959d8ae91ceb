"""Files and machines as people really have them."""

import codecs
import json
import resource
import signal
import socket

import pytest

from tests.support.project import PAIR, Project

MANIFEST = """
groups:
  g:
    language: {}
    api: {}
    common-tests: spéc
    implementations:
      1.10: {{path: 'première version\\code'}}

      no: {{path: link}}
"""
CASES = '{"call": "name", "returns": "café"}\n\n'
PYTHON = {
    "calc.py": '# coding: {}\ndef name():\n\treturn "café"\n',
    "tests/test_é.py": '# coding: {}\nimport calc\ndef test_é():\n\tassert calc.name() == "caf\\xe9"\n',
}
JAVA = {
    "Calc.java": 'public class Calc {{\n\tpublic static String name() {{ return "café"; }}\n}}\n',
    "tests/CalcTest.java": "class CalcTest {{\n\t@org.junit.jupiter.api.Test void café() {{\n"
    '\t\torg.junit.jupiter.api.Assertions.assertEquals("caf\\u00e9", Calc.name());\n}}}}\n',
}


def save(file, text, encoding):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, encoding, newline="\r\n")


@pytest.mark.parametrize(
    ("language", "api", "files", "encodings"),
    [
        ("python", "calc", PYTHON, ("utf-8-sig", "cp1252")),
        ("java", "Calc", JAVA, ("utf-16", "cp1252")),
    ],
)
def test_a_project_from_windows_passes_in_a_bare_locale(project, language, api, files, encodings):
    root = project.path / "mes études"
    save(root / "crosscov.yaml", MANIFEST.format(language, api), "utf-16")
    save(root / "spéc/é.cases.jsonl", CASES, "utf-8-sig")
    for folder, encoding in zip(("première version/code", "elsewhere"), encodings, strict=True):
        for name, text in files.items():
            save(root / folder / name, text.format(encoding.removesuffix("-sig")), encoding)
    (root / "link").symlink_to("elsewhere")
    done = project.crosscov("run", root, environ={"LC_ALL": "C"})
    assert done.returncode == 0, done.stdout + done.stderr
    (group,) = json.loads((project.path / "crosscov-report/report.json").read_bytes())["groups"]
    assert [test["outcome"] for cell in group["cells"] for test in cell["tests"]] == ["passed"] * 6
    assert all("café" in item["sources"][0]["text"] for item in group["implementations"])


@pytest.mark.parametrize(("encoding", "cause"), [("utf-16", "UTF-16"), ("cp1252", "not UTF-8")])
def test_source_that_python_cannot_read_is_named(project, encoding, cause):
    project.write({"crosscov.yml": PAIR, "alpha/calc.py": "x = 1"})
    save(project.path / "beta/calc.py", '\n\nname = "café"', encoding)
    (problem,) = project.run().problems
    assert "calc.py" in problem
    assert cause in problem


def test_a_file_name_that_is_not_utf8_does_not_lose_the_report(project):
    project = Project(project.path / "caf\udce9")
    test = "import calc\ndef test_it(): assert calc.f()"
    project.write(
        {
            "crosscov.yml": PAIR,
            "alpha/calc.py": "def f(): return 1",
            "beta/calc.py": "def f(): return 0",
        }
    )
    project.write({"alpha/tests/caf\udce9/test_it.py": test, "alpha/tests/\udce9.txt": ""})
    done = project.crosscov("run")
    assert (done.returncode, done.stderr) == (1, "")


def test_requirements_in_utf16_that_name_nothing_install_nothing(project):
    test = "import calc, crosscov_ci\ndef test_it(): assert calc.x"
    project.write(
        {
            "crosscov.yml": PAIR,
            "alpha/calc.py": "x = 1",
            "beta/calc.py": "x = 1",
            "alpha/tests/test_it.py": test,
        }
    )
    (project.path / "beta/requirements.txt").write_bytes(
        codecs.BOM_UTF16_LE + "# none\r\n".encode("utf-16-le")
    )
    assert project.run().outcomes() == {"test_it": "passed"}


@pytest.mark.parametrize("most", [0, 200, 6000])
def test_a_full_disk_leaves_neither_the_earlier_report_nor_half_of_a_new_one(project, most):
    def fill_the_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))

    test = "import calc\ndef test_it(): calc.f()"
    project.write(
        {"crosscov.yml": PAIR, "alpha/tests/test_it.py": test, "crosscov-report/report.json": "{}"}
    )
    project.write(dict.fromkeys(["alpha/calc.py", "beta/calc.py"], "def f(): pass"))
    done = project.crosscov("run", "--no-cache", preexec_fn=fill_the_disk)
    assert (done.returncode, list((project.path / "crosscov-report").iterdir())) == (3, [])
    assert done.stderr.startswith("error: ")
    assert "Traceback" not in done.stderr


def test_sigterm_ends_a_fetch_that_hangs(project):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(60)
        url = f"git://127.0.0.1:{silent.getsockname()[1]}/x"
        project.write(
            {"crosscov.yml": PAIR.replace("path: beta", f"git: '{url}'"), "alpha/calc.py": ""}
        )
        with project.start("run") as process, silent.accept()[0] as connection:
            process.terminate()
            process.communicate(timeout=60)
            connection.settimeout(60)
            while connection.recv(4096):
                pass
    assert process.returncode == 128 + signal.SIGTERM
