"""Python's dataclasses, where a port has plain objects."""

import pytest

FILES = {
    "crosscov.yml": """
        trials: 0
        groups:
          g:
            api: diary
            implementations:
              python: {path: python}
              javascript: {path: javascript, language: javascript}
    """,
    "python/diary.py": """
        from dataclasses import dataclass, field
        @dataclass(frozen=True)
        class Entry:
            long_text: str
            author: str | None = None
            def __post_init__(self):
                if not self.long_text:
                    raise ValueError("no text")
        @dataclass
        class Page:
            entries: list[Entry] = field(default_factory=list)
        def page(text) -> Page: return Page([Entry(text)])
        def blank() -> Page: return Page()
        def by_day(text) -> dict[str, Entry]: return {"monday": Entry(text)}
        def as_map(text) -> dict[str, str]: return {"longText": text}
        def each(text, visit): visit(Entry(text))
        def count(page) -> int: return len(page.entries)
    """,
    "python/test_diary.py": """
        import pytest
        from diary import *
        def test_nested(): assert page("a") == Page([Entry("a")])
        def test_values_of_a_map(): assert by_day("a")["monday"].long_text == "a"
        def test_map_stays_one(): assert as_map("a") == {"longText": "a"}
        def test_default_factory(): assert count(Page()) == 0
        def test_no_annotation():
            each("a", (seen := []).append)
            assert (seen[0].long_text, seen[0].author) == ("a", None)
            assert seen == [Entry("a")] and seen != [Entry("b")]
        def test_frozen():
            with pytest.raises(AttributeError):
                page("a").entries[0].author = "b"
        def test_only_the_record():
            with pytest.raises(ValueError):
                Entry("")
        def test_wrong_value(): assert Entry("b") == page("b").entries[0]
        @pytest.fixture(scope="module")
        def shared(): return page("b").entries[0]
        def test_makes_the_fixture(shared): assert shared
        def test_wrong_value_of_a_fixture(shared): assert shared == Entry("b")
        def test_list_left_out(): assert blank().entries == []
    """,
    "javascript/index.js": """
        exports.page = (text) => ({ entries: [{ longText: text === "b" ? "B" : text }] });
        exports.blank = () => ({});
        exports.byDay = (text) => ({ monday: { longText: text, author: null } });
        exports.asMap = (text) => ({ longText: text });
        exports.each = (text, visit) => { visit({ longText: text }); };
        exports.count = (page) => page.entries.length;
    """,
}


@pytest.fixture(scope="module")
def outcomes(new_project):
    return new_project().write(FILES).run().outcomes("python", "javascript")


@pytest.mark.parametrize(
    "test",
    ["nested", "values_of_a_map", "map_stays_one", "default_factory", "frozen", "no_annotation"],
)
def test_a_plain_object_becomes_the_record_that_python_declares(outcomes, test):
    assert outcomes[f"test_{test}"] == "passed"


def test_a_check_that_only_the_donors_record_makes_is_a_difference(outcomes):
    assert outcomes["test_only_the_record"] == "failed"


def test_a_wrong_value_and_a_missing_field_still_fail(outcomes):
    assert outcomes["test_wrong_value"] == outcomes["test_wrong_value_of_a_fixture"] == "failed"
    assert outcomes["test_list_left_out"] in ("failed", "unsupported")


def test_a_function_that_the_port_lacks_is_not_taken_for_the_module_of_its_name(project):
    files = {
        "crosscov.yml": FILES["crosscov.yml"],
        "python/diary/__init__.py": "from .page import page",
        "python/diary/page.py": "def page(): return size()\ndef size(): return 1",
        "python/test_page.py": "from diary import page\ndef test_page(): assert page() == 1",
        "python/test_size.py": "from diary.page import size\ndef test_size(): assert size() == 1",
        "javascript/index.js": "exports.size = () => 1;",
    }
    outcomes = project.write(files).run().outcomes("python", "javascript")
    assert outcomes == {"test_page": "unsupported", "test_size": "passed"}


def port_pair(project, files):
    entries = "{python: {path: python}, node: {path: node, language: javascript}}"
    manifest = f"groups: {{g: {{api: shop, implementations: {entries}}}}}"
    return project.write({"crosscov.yml": manifest, **files}).run()


def test_javascript_gets_a_records_fields_as_it_spells_them(project):
    files = {
        "python/shop.py": """
            from dataclasses import dataclass
            @dataclass
            class Style:
                empty_text: str
            def show(style): return style.empty_text
        """,
        "python/test_shop.py": "import shop\ndef test_it(): assert shop.show(shop.Style('-')) == '-'",
        "node/index.js": "exports.show = (style) => style.emptyText;",
    }
    assert port_pair(project, files).outcomes("python", "node") == {"test_it": "passed"}


@pytest.mark.parametrize("exported", ["TypeCode", "TypeCode, type_code"])
def test_a_function_is_not_taken_for_the_class_of_the_same_name(project, exported):
    files = {
        "python/shop/__init__.py": f"from .kinds import {exported}",
        "python/shop/kinds.py": "class TypeCode: pass\ndef type_code(kind): return len(kind)",
        "node/index.js": "exports.typeCode = (kind) => kind.length;",
        "node/test.js": 'require("node:assert").equal(require("./index.js").typeCode("ab"), 2);',
    }
    assert port_pair(project, files).outcomes("node", "python") == {"test.js": "passed"}
