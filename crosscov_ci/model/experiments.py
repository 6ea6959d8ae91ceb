"""What an edit in a scratch copy showed about some failing tests."""

from dataclasses import dataclass

from crosscov_ci.model.source import Edit

SuiteTest = tuple[str, str]
"""A suite, and the id of one of its tests."""


@dataclass(frozen=True)
class Explanation:
    """An edit of the target that mends the tests, or one of a sibling that breaks them alike."""

    target: str
    tests: tuple[SuiteTest, ...]
    implementation: str
    """The one that was edited."""
    file: str
    edit: Edit

    @property
    def is_mend(self) -> bool:
        return self.implementation == self.target
