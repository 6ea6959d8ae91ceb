"""Reports made without running anything, for testing the renderers."""

from crosscov_ci.report.model import Report


def failing_report(siblings=2, failures=1, text="test", message="assert 1 == 2"):
    names = [f"{text}{index}" for index in range(siblings)]
    counter = {"covered": 9, "total": 20}
    view = {"statements": counter, "branches": counter}
    coverage = dict.fromkeys(("common", "own", "cross", "all"), view)
    tests = [
        {"suite": names[0], "id": f"{text}_{index}", "outcome": "failed", "message": message}
        for index in range(failures)
    ]
    targets = [names[1 + index % (siblings - 1)] for index in range(failures)]
    findings = [
        {
            "kind": "missing-functionality",
            "target": target,
            "status": "new",
            "confidence": "high",
            "summary": f"{target} has nothing for what {names[0]} does at `a.py:{index}`",
            "tests": [test],
            "evidence": [
                {
                    "implementation": names[0],
                    "file": "a.py",
                    "lines": [index],
                    "code": {index: message},
                }
            ],
            "belongs_in": {"file": "b.py", "line": index + 1, "function": text},
            "reasons": [f"Because of {text}."],
            "accept": f"- {message}",
        }
        for index, (target, test) in enumerate(zip(targets, tests, strict=True))
    ]
    cells = [
        {
            "suite": names[0],
            "target": name,
            "tests": [test for test, target in zip(tests, targets, strict=True) if target == name],
        }
        for name in names
    ]
    group = {
        "name": text,
        "implementations": [{"name": name, "digest": "x", "coverage": coverage} for name in names],
        "cells": cells,
        "findings": findings,
    }
    return Report.model_validate({"schema": 1, "verdict": "fail", "groups": [group]})
