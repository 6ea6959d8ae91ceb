"""Seeded projects, in which tests reach a donor by many routes.

Every test needs the result of `double`. `donor` and `sound` are right, and lie in the same way as
`broken`, which the test sabotages.
"""

from random import Random
from textwrap import dedent
from typing import NamedTuple

SIBLINGS = ("donor", "sound", "broken")


class Layout(NamedTuple):
    files: dict[str, str]
    sources: dict[str, str]
    """The file of each sibling's implementation."""


PYTHON_SOURCE = """
def double(number):
    return 2 * number
class Doubler:
    def apply(self, number):
        return double(number)
"""
# What a module between the tests and the API has, and how a test then gets `double(2)`.
PYTHON_ROUTES = {
    "function": ("from API import double\ndef use(n): return double(n)", "use(2)"),
    "late_import": ("def use(n):\n    from API import double\n    return double(n)", "use(2)"),
    "star": ("from API import *", "double(2)"),
    "module": ("import API as engine", "engine.double(2)"),
    "by_name": ("import importlib\nuse = importlib.import_module('API').double", "use(2)"),
    "registry": ("from API import double\nBY_NAME = {'x2': double}", "BY_NAME['x2'](2)"),
    "default": ("from API import double\ndef use(n, how=double): return how(n)", "use(2)"),
    "partial": ("import functools, API\nuse = functools.partial(API.double, 2)", "use()"),
    "factory": ("from API import Doubler\ndef make(): return Doubler()", "make().apply(2)"),
    "singleton": ("from API import Doubler\nONE = Doubler()", "ONE.apply(2)"),
    "subclass": ("from API import Doubler\nclass Mine(Doubler): pass", "Mine().apply(2)"),
    "generator": ("import API\ndef use(n): yield API.double(n)", "use(2).__next__()"),
    "thread": (
        "from concurrent.futures import ThreadPoolExecutor\nfrom API import double\n"
        "def use(n): return ThreadPoolExecutor(1).submit(double, n).result()",
        "use(2)",
    ),
    "sys_modules": ("import sys, API\ndef use(n): return sys.modules['API'].double(n)", "use(2)"),
    "process": (
        "import subprocess, sys\ndef use(n): return int(subprocess.check_output("
        "[sys.executable, '-c', f'import API; print(API.double({n}))']))",
        "use(2)",
    ),
}


def python_layout(seed):
    rng = Random(seed)
    kind = ("one package", "same name", "other names")[seed % 3]
    root = rng.choice(("", "src/"))
    files, sources, entries = {}, {}, []
    for name in SIBLINGS:
        folder = "" if kind == "one package" else f"{name}/"
        package = f"shop_{name}" if kind == "other names" else "shop"
        api = f"{package}.{name if kind == 'one package' else 'core'}"
        ending = rng.choice((".py", "/__init__.py"))
        sources[name] = f"{folder}{root}{api.replace('.', '/')}{ending}"
        files[sources[name]] = PYTHON_SOURCE
        files[f"{folder}{root}{package}/__init__.py"] = ""
        tests = "tests" if name == "donor" else "[]"
        entries.append(f"{name}: {{path: ./{folder}, api: {api}, tests: {tests}}}")
        if name == "donor":
            files |= _python_suite(rng, api, folder, f"{folder}{root}{package}")
            group_api = api
    return Layout(files | _manifest("python", group_api, entries), sources)


def _python_suite(rng, api, folder, package_folder):
    files = {}
    for route, (text, call) in PYTHON_ROUTES.items():
        is_in_package = rng.random() < 0.7
        place = package_folder if is_in_package else f"{folder}tests"
        files[f"{place}/via_{route}.py"] = text.replace("API", api)
        start = f"from {api.partition('.')[0]} " if is_in_package else ""
        files[f"{folder}tests/test_{route}.py"] = (
            f"{start}import via_{route}\ndef test_{route}(): assert via_{route}.{call} == 4"
        )
    return files


JAVA_SOURCE = """
package PACKAGE;
public class NAME {
  public static int twice(int number) { return 2 * number; }
  public int apply(int number) { return twice(number); }
}
"""
# The body of a class between the tests and the API, whose `use` gives `twice(2)`.
JAVA_ROUTES = {
    "call": "static int use() { return API.twice(2); }",
    "reference": "static java.util.function.IntUnaryOperator F = API::twice;"
    " static int use() { return F.applyAsInt(2); }",
    "singleton": "static final API ONE = new API(); static int use() { return ONE.apply(2); }",
    "factory": "static API make() { return new API(); } static int use() { return make().apply(2); }",
    "subclass": "static class Mine extends API {} static int use() { return new Mine().apply(2); }",
    "thread": "static int use() throws Exception { return java.util.concurrent.CompletableFuture"
    ".supplyAsync(() -> API.twice(2)).get(); }",
    "byName": 'static int use() throws Exception { return (int) Class.forName("API")'
    '.getMethod("twice", int.class).invoke(null, 2); }',
    "byComputedName": 'static int use() throws Exception { return (int) Class.forName(" API".trim())'
    '.getMethod("twice", int.class).invoke(null, 2); }',
    "handle": "static int use() throws Throwable { return (int) java.lang.invoke.MethodHandles"
    '.lookup().unreflect(API.class.getMethod("twice", int.class)).invoke(2); }',
}


def java_layout(seed):
    rng = Random(seed)
    kind = ("one project", "same name", "other names")[seed % 3]
    files, sources, entries = {}, {}, []
    for name in SIBLINGS:
        folder = "project" if kind == "one project" else name
        package = name if kind == "other names" else "shop"
        simple = name.title() if kind == "one project" else "Core"
        sources[name] = f"{folder}/src/main/java/{package}/{simple}.java"
        files[sources[name]] = JAVA_SOURCE.replace("PACKAGE", package).replace("NAME", simple)
        tests = "src/test/java" if name == "donor" else "[]"
        entries.append(f"{name}: {{path: {folder}, api: {package}.{simple}, tests: {tests}}}")
        if name == "donor":
            group_api = f"{package}.{simple}"
            files |= _java_suite(rng, group_api, folder)
    return Layout(files | _manifest("java", group_api, entries), sources)


def _java_suite(rng, api, folder):
    files, package = {}, api.partition(".")[0]
    for route, body in JAVA_ROUTES.items():
        name, place = f"Via{route.title()}", rng.choice(("main", "main", "test"))
        files[f"{folder}/src/{place}/java/{package}/{name}.java"] = (
            f"package {package}; class {name} {{ {body.replace('API', api)} }}"
        )
        files[f"{folder}/src/test/java/{package}/{name}Test.java"] = (
            f"package {package}; class {name}Test {{ @org.junit.jupiter.api.Test void {route}()"
            f" throws Throwable {{ org.junit.jupiter.api.Assertions.assertEquals(4, {name}.use()); }} }}"
        )
    return files


def _manifest(language, api, entries):
    text = f"""
        reruns: 0
        groups:
          g:
            language: {language}
            api: {api}
            implementations: {{{", ".join(entries)}}}
    """
    return {"crosscov.yml": dedent(text)}
