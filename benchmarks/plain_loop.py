"""The calls of some cases on each sibling, under coverage.py: python plain_loop.py FOLDER API"""

import json
import runpy
import sys
from pathlib import Path

import coverage

group, api = Path(sys.argv[1]), sys.argv[2]
cases = [json.loads(line) for line in (group / "spec/many.cases.jsonl").read_text().splitlines()]
measurement = coverage.Coverage(data_file=None, branch=True, include=f"*/{api}.py")
with measurement.collect():
    for sibling in sorted(group.glob(f"**/{api}.py")):
        names = runpy.run_path(str(sibling))
        for case in cases:
            names[case["call"]](*case["args"])
