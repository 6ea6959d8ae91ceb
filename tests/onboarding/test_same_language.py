"""`init` on versions of one thing within a project."""

import pytest
import yaml

from tests.support.extension import EXTENSION
from tests.support.init import PYTHON, TEST, init

SORT = "package p;\npublic class {} {{ public void sort(int[] all) {{}} public int steps() {{ return 0; }} }}"


def groups_of(project, files):
    project.write(files).crosscov("init")
    manifest = project.path / "crosscov.yml"
    groups = yaml.safe_load(manifest.read_text())["groups"] if manifest.exists() else {}
    return [list(group["implementations"]) for group in groups.values()]


def sorts(**tests):
    files = {"src/test/java/p/SortTest.java": "import org.junit.Test;\nabstract class SortTest {}"}
    for name, body in tests.items():
        files[f"src/main/java/p/{name}.java"] = SORT.format(name)
        files[f"src/test/java/p/{name}Test.java"] = (
            f"package p;\nclass {name}Test extends SortTest {{\n"
            f"  Object make() {{ return new {name}(); }}\n  {body}\n}}"
        )
    return files


def test_classes_whose_tests_extend_one_base_are_siblings(project):
    assert groups_of(project, sorts(Heap="", Merge="")) == [["Heap", "Merge"]]


def test_classes_whose_tests_expect_other_values_are_not(project):
    assert groups_of(project, sorts(Heap="int steps = 5;", Merge="int steps = 7;")) == []


def test_a_program_that_compares_versions_does_not_make_them_its_parts(project):
    files = sorts(Merge="", Merge2="")
    files["src/main/java/p/Race.java"] = (
        "package p;\nclass Race { void go() { new Merge(); new Merge2(); } }"
    )
    assert groups_of(project, files) == [["Merge", "Merge2"]]


def test_each_folders_versions_are_a_group_of_their_own(project):
    files = {f"{task}/solution{n}.py": PYTHON for task in ("morse", "roman") for n in (1, 2)}
    assert groups_of(project, files) == [["solution1", "solution2"]] * 2


def test_scripts_are_not_alike_for_reading_their_arguments(project):
    script = "def get_args(): pass\ndef main(): pass"
    assert groups_of(project, {f"{task}/solution.py": script for task in ("morse", "roman")}) == []


def test_what_packages_import_from_one_named_like_the_repository_is_not_theirs(project):
    imports = f"from {project.path.name} import encode, decode"
    assert groups_of(project, {f"src/{name}/__init__.py": imports for name in "ab"}) == []


def test_a_package_that_wraps_an_extension_with_the_package_that_it_repeats(project):
    files = {
        "src/codec/__init__.py": "from .codec import *",
        "src/codec/codec.py": PYTHON,
        "src/ccodec/__init__.py": "from ._fast import *",
        "src/ccodec/_fast.c": EXTENSION.replace(
            '{"negate", negate, METH_O}', '{"encode", f, METH_O}, {"decode", g, METH_O}'
        ),
    }
    assert groups_of(project, files) == [["codec", "ccodec"]]


@pytest.mark.parametrize(
    ("versions", "file", "owner"),
    [(("v1", "v2"), "test_v2.py", "v2"), (("codec", "codec_v2"), "test_codec.py", None)],
)
def test_a_test_that_names_two_siblings_goes_by_its_file_name(project, versions, file, owner):
    files = {f"{name}.py": PYTHON for name in versions}
    files[f"tests/{file}"] = TEST.replace("import codec", f"import {', '.join(versions)}")
    group, _ = init(project, files)
    owners = [name for name, entry in group["implementations"].items() if "tests" in entry]
    assert (owners, "common-tests" in group) == (([owner], False) if owner else ([], True))


def test_containers_of_one_collection_are_not_siblings_for_their_methods(project):
    container = "module.exports = class { add(x) {} clear() {} peek() {} };"
    names = ("queue", "stack", "heap", "trie", "set", "ring", "bag", "deque", "list")
    assert groups_of(project, {f"{name}.js": container for name in names}) == []


def test_copied_tests_that_expect_other_values_tell_against_matching_names(project):
    files = {}
    for name, text in (("base16", "ff"), ("base8", "377")):
        files[f"{name}/__init__.py"] = PYTHON
        files[f"tests/test_{name}.py"] = (
            f"import {name}\ndef test_it():\n    assert {name}.encode(255) == '{text}'\n"
            f"    assert isinstance({name}.decode(bytes()), int) is True"
        )
    assert groups_of(project, files) == []


def test_tests_that_each_use_their_own_counterpart_are_no_evidence(project):
    files = sorts(
        GzipReader="void test(int size) { Object data = new GzipWriter().write(size); }",
        LzfReader="void test(int size) { Object data = new LzfWriter().write(size); }",
    )
    assert groups_of(project, files) == []


def test_functions_named_for_their_files_with_one_suite(project):
    files = {"package.json": "{}"}
    for name in ("heap", "merge"):
        files[f"src/{name}-sort.js"] = (
            f"(function (exports) {{ exports.{name}Sort = (all) => all; }})(exports);"
        )
        files[f"test/{name}-sort.spec.js"] = (
            f"require('./cases')(require('../src/{name}-sort').{name}Sort, '{name} sort');"
        )
    group, said = init(project, files)
    assert said.startswith("sort: 2 implementations")
    assert [entry.get("names") for entry in group["implementations"].values()] == [
        None,
        {"heapSort": "mergeSort"},
    ]


def test_packages_that_differ_in_a_number_as_their_classes_do(project):
    files = {}
    for number in ("", "32"):
        for name in ("Bitmap", "Reader"):
            files[f"src/ewah{number}/{name}{number}.java"] = SORT.format(name + number).replace(
                "package p", f"package ewah{number}"
            )
    group, _ = init(project, files)
    assert group["implementations"]["ewah32"]["names"] == {
        "Bitmap": "Bitmap32",
        "Reader": "Reader32",
    }


def test_a_test_that_gets_a_sibling_from_its_package_is_that_siblings(project):
    files = {
        "index.js": "exports.Fast = require('./a'); exports.Slow = require('./b');",
        "a.js": "module.exports = class Fast { find() {} };",
        "b.js": "module.exports = class Slow { find() {} };",
        "test/paths.js": "new (require('..').Slow)().find();",
    }
    group, _ = init(project, files, "--sibling=a.js", "--sibling=b.js")
    assert group["implementations"]["b"]["tests"] == "test"


def test_an_extension_that_a_subpackage_can_do_without(project):
    files = {
        "codec/__init__.py": "",
        "codec/inner/__init__.py": "try:\n    from ._fast import _fast\nexcept ImportError:\n    pass",
        "codec/inner/_fast.c": EXTENSION,
        "codec/old/client.py": PYTHON,
        "codec/new/client.py": PYTHON,
        "tests/test_codec.py": TEST,
    }
    group, _ = init(project, files)
    assert group["implementations"]["pure"]["without"] == "codec.inner._fast"


def test_back_ends_are_named_where_every_test_imports_the_extension(project):
    files = {
        "codec/__init__.py": "try:\n    from ._fast import negate\nexcept ImportError:\n    from .plain import negate",
        "codec/_fast.c": EXTENSION,
        "codec/plain.py": "def negate(n): return -n",
        "tests/test_codec.py": "import codec._fast, codec.plain\ndef test_it(): pass",
    }
    assert list(init(project, files)[0]["implementations"]) == ["fast", "plain"]


@pytest.mark.parametrize("options", [(), ("--sibling=codec/plain.py", "--sibling=codec/_fast.c")])
def test_an_extension_and_the_module_that_it_repeats_each_keep_their_tests(project, options):
    methods = '{"encode", f, METH_O}, {"decode", g, METH_O}'
    files = {
        "codec/__init__.py": "",
        "codec/plain.py": PYTHON,
        "codec/_fast.c": EXTENSION.replace('{"negate", negate, METH_O}', methods),
        "tests/codec/plain/test_it.py": TEST.replace("import codec", "import codec.plain"),
        "tests/test_fast.py": TEST.replace("import codec", "import codec._fast"),
    }
    entries = init(project, files, *options)[0]["implementations"].values()
    assert [(entry["path"], entry["tests"]) for entry in entries] == [
        (".", "tests/codec/plain"),
        (".", "tests/*.py"),
    ]


def test_modules_that_a_function_wraps(project):
    wrapped = "(function(codec) {\ncodec.encode = 1;\ncodec.decode = 2;\n})(module.exports);"
    files = dict.fromkeys(["codec.js", "codec-fast.js"], wrapped)
    assert groups_of(project, files) == [["codec", "codec-fast"]]


def test_a_single_module_that_can_do_without_its_extension(project):
    files = {
        "codec.py": f"try:\n    import _fast\nexcept ImportError:\n    _fast = None\n{PYTHON}",
        "other.py": PYTHON,
        "src/fast.c": EXTENSION,
        "test/test_codec.py": TEST,
    }
    assert init(project, files)[0]["implementations"]["pure"]["without"] == "_fast"


def test_a_fallback_that_the_package_needs_anyway_is_not_replaced(project):
    files = {
        "codec/__init__.py": "try:\n    from .wrapper import encode\nexcept ImportError:\n    from .model import encode",
        "codec/wrapper.py": "from ._fast import negate as encode",
        "codec/_fast.c": EXTENSION,
        "codec/model.py": PYTHON,
        "codec/files.py": "def read():\n    from .model import decode",
        "tests/test_codec.py": TEST,
    }
    assert init(project, files)[0]["implementations"]["pure"]["without"] == "codec.wrapper"


def test_a_tests_name_may_go_on_after_that_of_its_class(project):
    files = {
        name.replace("Test.java", "StableTest.java") if "SortTest" not in name else name: text
        for name, text in sorts(Heap="", Merge="").items()
    }
    assert groups_of(project, files) == [["Heap", "Merge"]]


def test_modules_of_one_class_are_compared_by_its_methods(project):
    source = "export class NAME {\n  get(key) { return key }\n  clear() {}\n}"
    test = "import { NAME } from '../src/NAME.js'\nit('gets', () => new NAME().get(1))"
    files = {"package.json": '{"type": "module"}'}
    for name in ("ListCache", "TreeCache"):
        files[f"src/{name}.js"] = source.replace("NAME", name)
        files[f"test/{name}.spec.js"] = test.replace("NAME", name)
    group, _ = init(project, files)
    assert group["implementations"]["TreeCache"]["names"] == {"ListCache": "TreeCache"}


REGISTERS = {
    "crc/__init__.py": "from ._core import Plain, Table",
    "crc/_core.py": "class Plain:\n _n = 1\n def sum(self): return self._n\nclass Table(Plain):\n _n = 2",
    "tests/test_it.py": "from crc import Plain\ndef test_it(): assert Plain().sum() == 1",
}


def test_two_classes_of_one_file_can_be_named_as_siblings(project):
    init(project, REGISTERS, "--sibling", "crc.Plain", "--sibling", "Table")
    assert project.run().outcomes("common", "Table") == {"test_it": "failed"}


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("Tabel", "`Tabel` is no folder or file, and no module or class has that name"),
        ("Table", "`Table` fits `crc._core.Table` and `crc.old.Table`; give one in full"),
        ("crc._core.Plain", "two or more different siblings"),
    ],
)
def test_a_siblings_name_must_fit_one_other_class(project, name, said):
    project.write({**REGISTERS, "crc/old.py": "class Table:\n def sum(self): return 3"})
    done = project.crosscov("init", "--sibling", "Plain", "--sibling", name)
    assert (done.returncode, said in done.stderr) == (2, True), done.stderr


def test_an_abstract_class_is_no_sibling_of_its_subclass(project):
    methods = " def save(self): pass\n def load(self): pass\n"
    source = f"class Store:\n @abc.abstractmethod\n{methods}class SimpleStore(Store):\n{methods}"
    assert groups_of(project, {"store.py": source}) == []


def test_a_named_file_among_other_scripts_is_not_widened_to_their_folder(project):
    files = {
        "app/__init__.py": "",
        "app/codec.py": PYTHON,
        "app/test_app.py": "from app import codec\ndef test_it(): assert codec.encode(1)",
        "misc/fast.py": PYTHON,
        "misc/report.py": "def show(): pass",
    }
    group, _ = init(project, files, "--sibling", "app/codec.py", "--sibling", "misc/fast.py")
    assert group["implementations"]["fast"]["path"] == "misc/fast.py"
