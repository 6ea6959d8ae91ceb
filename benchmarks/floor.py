"""The test bodies of a made-up Python group alone, under coverage.py: python floor.py FOLDER"""

import runpy
import sys
import time
from pathlib import Path

import coverage

siblings = sorted(Path(sys.argv[1]).glob("v*"))
tests = []
for target in siblings:
    sys.modules.pop("calc", None)
    sys.path.insert(0, str(target))
    for donor in siblings:
        names = runpy.run_path(str(donor / "tests/test_calc.py"))
        tests += [test for name, test in names.items() if name.startswith("test_")]
measurement = coverage.Coverage(data_file=None, branch=True, include="*/calc.py")
started = time.perf_counter()
with measurement.collect():
    for test in tests:
        test()
print(time.perf_counter() - started)
