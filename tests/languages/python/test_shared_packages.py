"""Tests that reach a sibling through other modules of its package, or name several siblings."""

import pytest

SHOP = {
    "shop/__init__.py": "",
    "shop/rates.py": "def percent(): return 20",
    "shop/tax.py": "from shop import rates\ndef due(price): return price * rates.percent() // 100",
    "shop/_totals.py": "from . import tax\ndef total(price): return price + tax.due(price)",
    "shop/checkout.py": "from ._totals import total\ndef pay(price): return f'${total(price)}'",
    "shop/test_checkout.py": """
        from shop import checkout, rates
        def test_large(): assert checkout.pay(100) == "$120"
        def test_small(): assert checkout.pay(9) == "$10"
        def test_rate(): assert rates.percent() == 20
    """,
    "rewrite/tax.py": "def due(price): return round(price / 5)",
}
MANIFEST = """
    groups:
      g:
        api: shop.tax
        COMMON
        implementations:
          old: {path: shop/tax.py, tests: OWN}
          new: {path: rewrite/tax.py, api: tax}
"""


@pytest.mark.parametrize("suite", ["old", "common"])
def test_the_modules_above_the_donor_run_on_a_target_outside_its_package(project, suite):
    common, own = ("", "test_checkout.py")
    if suite == "common":
        common, own = ("common-tests: shop/test_checkout.py", "[]")
    manifest = MANIFEST.replace("COMMON", common).replace("OWN", own)
    outcomes = project.write({**SHOP, "crosscov.yml": manifest}).run().outcomes(suite, "new")
    assert (outcomes["test_large"], outcomes["test_small"]) == ("passed", "failed")
    assert outcomes["test_rate"] == ("private" if suite == "old" else "unsupported")


def test_a_change_to_such_a_module_is_not_answered_from_the_cache(project):
    manifest = MANIFEST.replace("COMMON", "").replace("OWN", "test_checkout.py")
    project.write({**SHOP, "crosscov.yml": manifest}).run(use_cache=True)
    project.edit("shop/_totals.py", "tax.due(price)", "tax.due(price - price % 5)")
    assert project.run(use_cache=True).outcomes("old", "new")["test_small"] == "passed"


def test_a_common_test_that_names_another_siblings_class_gets_that_class(project):
    files = {
        "crosscov.yml": """
            groups:
              g:
                api: finders.wide.Wide
                common-tests: spec
                implementations:
                  wide: {path: finders/wide.py}
                  deep: {path: finders/deep.py, api: finders.deep.Deep}
        """,
        "finders/__init__.py": "",
        "finders/wide.py": "class Wide:\n    def find(self): return 1",
        "finders/deep.py": "class Deep:\n    def find(self): return 1",
        "spec/test_all.py": """
            from finders.deep import Deep
            from finders.wide import Wide
            def test_each(): assert [kind().find() for kind in (Wide, Deep)] == [1, 1]
            def test_one(): assert Wide().find() == 1
        """,
    }
    run = project.write(files).run()
    assert (run.findings, run.outcomes("common", "deep")["test_one"]) == ([], "passed")
