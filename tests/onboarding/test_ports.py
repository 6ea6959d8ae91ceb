"""`init` on ports in different languages."""

import pytest

from tests.support.init import JAVA, JAVASCRIPT, PYTHON, TEST, init


def test_ports_in_folders_named_for_their_languages(project):
    files = {
        "python2/codec.py": PYTHON,
        "python2/test_codec.py": TEST,
        "python3/codec.py": PYTHON,
        "python3/demo.py": "def show(): pass",
        "python3/test_codec.py": TEST,
        "java/src/calc/Calc.java": JAVA,
        "codec-js/index.js": JAVASCRIPT,
    }
    group, said = init(project, files)
    assert {entry["path"] for entry in group["implementations"].values()} == {
        "codec-js",
        "java",
        "python3",
    }
    assert "python2" not in str(group)
    assert "Passed over `python2`: it looks like a variant of `python3`." in said
    assert said.splitlines()[-1] == "Next: `crosscov run`."


@pytest.mark.parametrize("entry", ["index.js", "src/index.js"])
def test_a_javascript_package_at_the_top_with_its_port_in_a_folder(project, entry):
    files = {
        "package.json": f'{{"name": "codec64", "main": "{entry}"}}',
        entry: JAVASCRIPT,
        "test/codec.test.js": f"require('../{entry}');",
        "python/codec64.py": PYTHON,
    }
    group, said = init(project, files)
    assert group["implementations"] == {
        "javascript": {"language": "javascript", "path": "."},
        "python": {"path": "python"},
    }
    assert said.startswith("codec64: ")
    assert "Left out" not in said


def test_javas_default_package_an_exported_object_and_a_template_beside_the_source(project):
    files = {
        "python/codec.py": PYTHON,
        "python/codec.tmpl.py": "def encode({{ name }}): pass",
        "python/test_codec.py": TEST,
        "java/src/Encoder.java": 'class Encoder { static String encode(int n) { return "" + n; } }',
        "java/src/Decoder.java": "class Decoder { static int decode(String s) { return 5; } }",
        "node/codec.js": "module.exports = {\n  encode: function (n) { return `${n}`; },\n  decode(s) { return +s; },\n};",
    }
    group, _ = init(project, files)
    assert group["implementations"]["java"]["api"] == "default"
    run = project.run()
    assert run.outcomes("python", "java") == run.outcomes("python", "node") == {"test_it": "passed"}


@pytest.mark.parametrize(("api", "stray"), [("acme.codec", ()), ("codec", ("python/__init__.py",))])
def test_a_python_port_is_named_as_its_build_would_install_it(project, api, stray):
    files = {
        "python/pyproject.toml": "",
        f"python/{api.replace('.', '/')}/__init__.py": PYTHON,
        "python/tests/test_it.py": f"from {api} import encode\ndef test_it(): encode(1)",
        "js/codec.js": JAVASCRIPT,
    }
    group, _ = init(project, files | dict.fromkeys(stray, ""))
    assert (group["api"], group["implementations"]["python"]) == (api, {"path": "python"})


def test_ports_whose_builds_all_lie_at_the_top(project):
    files = {
        "pom.xml": "<project/>",
        "src/main/java/calc/Calc.java": JAVA,
        "package.json": '{"name": "codec", "main": "src/index.js"}',
        "src/index.js": JAVASCRIPT,
        "codec/__init__.py": PYTHON,
    }
    group, _ = init(project, files)
    paths = {name: entry["path"] for name, entry in group["implementations"].items()}
    assert paths == {"java": ".", "javascript": ".", "codec": "codec"}
    (project.path / "crosscov.yml").unlink()
    group, _ = init(project, {}, "--sibling", "src/main/java", "--sibling", "codec")
    assert group["implementations"]["java"]["path"] == "."


def test_packages_of_one_name_are_ports_though_their_functions_differ(project):
    files = {
        "py/textcodec/__init__.py": PYTHON,
        "js/package.json": '{"name": "text-codec"}',
        "js/index.js": "module.exports = (n) => `${n}`;",
    }
    assert set(init(project, files)[0]["implementations"]) == {"js", "py"}


def test_ports_of_one_name_wherever_they_are(project):
    files = {
        "cli/codec/__init__.py": PYTHON,
        "packages/core/package.json": '{"name": "codec"}',
        "packages/core/index.js": JAVASCRIPT,
    }
    group, _ = init(project, files)
    assert {item["path"] for item in group["implementations"].values()} == {"cli", "packages/core"}


def test_a_server_and_its_client_are_not_ports_for_having_one_name(project):
    files = {
        "server/shop/__init__.py": "def serve(): pass\ndef migrate(): pass",
        "client/package.json": '{"name": "shop"}',
        "client/index.js": JAVASCRIPT,
    }
    assert project.write(files).crosscov("init").returncode == 2


def test_a_ports_builds_and_its_users_tests_are_left_out(project):
    exported = (
        "function encode(n) {}\nfunction decode(s) {}\nconst api = {\n  encode,\n  decode,\n};\n"
    )
    files = {
        "package.json": '{"name": "codec", "main": "src/index.js"}',
        "src/index.js": exported + "module.exports = api;",
        "cjs/index.js": JAVASCRIPT,
        "umd/index.js": JAVASCRIPT,
        "python/codec.py": PYTHON,
        "python/test_codec.py": TEST,
        "plugin/tests/test_plugin.py": TEST,
    }
    group, _ = init(project, files)
    assert group["implementations"] == {
        "javascript": {"language": "javascript", "path": "."},
        "python": {"path": "python"},
    }


def test_a_java_script_beside_a_project_is_not_its_api(project):
    files = {
        "python/codec.py": PYTHON,
        "java/src/main/java/calc/Calc.java": JAVA,
        "java/Try.java": "class Try { static void show() {} }",
    }
    assert init(project, files)[0]["implementations"]["java"]["api"] == "calc.Calc"


def test_star_imports_and_a_package_whose_source_is_in_its_languages_folder(project):
    files = {
        "package.json": '{"name": "codec-js", "main": "out-js/index.js"}',
        "js/index.js": JAVASCRIPT,
        "py/coding/__init__.py": "from .text import *\nfrom .errors import Bad, Worse",
        "py/coding/text.py": PYTHON,
    }
    group, _ = init(project, files)
    assert {item["path"] for item in group["implementations"].values()} == {".", "py"}


def test_tests_that_lie_among_the_source_do_not_make_it_all_tests(project):
    files = {
        "python/codec/__init__.py": PYTHON,
        "python/codec/codec_test.py": TEST,
        "java/calc/Calc.java": JAVA,
        "java/calc/CalcTest.java": """
            package calc;
            public class CalcTest { @org.junit.Test public void five() { assert Calc.encode(5).equals("5"); } }
        """,
    }
    init(project, files)
    run = project.run()
    assert run.outcomes("java", "python") == {"five": "passed"}
    assert run.outcomes("python", "java") == {"test_it": "failed"}


def test_a_port_whose_pom_lies_above_its_folder_is_built_from_there(project):
    files = {
        "pom.xml": "<project><build><sourceDirectory>${basedir}/java/src</sourceDirectory></build></project>",
        "java/src/calc/Calc.java": JAVA,
        "python/codec.py": PYTHON,
        "python/test_codec.py": TEST,
    }
    group, _ = init(project, files)
    assert group["implementations"]["java"]["path"] == "."
