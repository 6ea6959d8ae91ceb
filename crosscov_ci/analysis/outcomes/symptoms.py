"""Describe a test's failures in words that are the same in every run of the same code."""

import hashlib
import re
import time
from datetime import date, timedelta

from crosscov_ci.model.facts import Ending, Facts, Failure, Unbound
from crosscov_ci.model.symptoms import MISSING, VARIES, Symptom

_LONGEST = 80
_A_DAY = 86_400
_OF_ONE_RUN = re.compile(
    r"(?<= at )0x[0-9a-f]{6,}"  # An object's address.
    r"|(/[^\s/'\"]+)*/crosscov-\w{8}(/(code|temporary|jvm)/\w{8})?"  # A scratch folder.
    r"|(?P<day>\d{4}-\d\d-\d\d)([T ]\d\d:\d\d(:\d\d([.,]\d+)?)?)?"
    r"|\b(?P<seconds>\d{10})(\d{3}){0,3}(\.\d+)?\b"
)


def symptom_of(failure: Failure, lacking: Unbound | None = None) -> Symptom:
    """`lacking` is what caused the failure, if the target's behaviour did not."""
    place = failure.subtest and stable(failure.subtest), failure.phase
    if lacking:
        return Symptom(*place, failure.step, failure.statement, MISSING, "", lacking.name)
    actual = f"at {failure.where}, " * bool(failure.where) + (failure.actual or "")
    return Symptom(
        *place,
        failure.step,
        failure.statement,
        failure.exception or "",
        stable(failure.expected or ""),
        stable(actual or failure.message.partition("\n")[0], failure.whole)
        if actual or failure.whole
        else stable(failure.message),
    )


def symptom_of_ending(facts: Facts) -> Symptom:
    """For a test that fails with no exception."""
    if facts.unbound:
        return Symptom(exception=MISSING, actual=facts.unbound[0].name)
    has_words = facts.ending in (Ending.FAILED, Ending.BAD_ANSWER)
    return Symptom(exception=facts.ending.value, actual=stable(facts.message) * has_words)


def stable(text: str, whole: str | None = None) -> str:
    """Long text, or an excerpt of `whole`, ends in a digest, so that any change in it shows."""
    text, whole = (_OF_ONE_RUN.sub(_unless_fixed, item) for item in (text, whole or text))
    if len(text) > _LONGEST or whole != text:
        digest = hashlib.sha256(whole.encode(errors="backslashreplace")).hexdigest()[:8]
        text = f"{text[:_LONGEST]} #{digest}"
    return text.encode(errors="backslashreplace").decode()


def _unless_fixed(found: re.Match[str]) -> str:
    """A rerun may come within the same second, so the present is told by the clock."""
    if found["day"]:
        days = (str(date.today() + timedelta(offset)) for offset in (-1, 0, 1))
        return VARIES if found["day"] in days else found[0]
    is_fixed = found["seconds"] and abs(int(found["seconds"]) - time.time()) > _A_DAY
    return found[0] if is_fixed else VARIES
