"""What GitHub sends to an App."""

import hashlib
import hmac
from datetime import datetime
from pathlib import PurePosixPath
from typing import Annotated, Any

from pydantic import BaseModel, Field

from crosscov_ci.github.events import CUT_SHORT
from crosscov_ci.report.model import Commit

_BRANCH_EVENTS = ("push", "schedule", "workflow_dispatch")
"""Events that run a branch's own code. Others may name the default branch but run a fork's."""


class Identified(BaseModel):
    id: int = Field(ge=0, lt=2**63)


class Repository(Identified):
    full_name: Annotated[str, Field(pattern=r"^[\w.-]+/[\w.-]+$", max_length=200)]
    private: bool
    default_branch: str


class WorkflowRun(Identified):
    run_attempt: int = 1
    workflow_id: int
    path: str | None = None
    """The workflow's file."""
    conclusion: str | None = None
    event: str
    created_at: datetime
    head_sha: Commit
    head_branch: str | None
    head_repository: dict[str, Any] | None
    """None once a fork is deleted."""

    @property
    def has_failed(self) -> bool:
        return self.conclusion in ("failure", "startup_failure", *CUT_SHORT)

    @property
    def order(self) -> float:
        """When it was created. Its attempts share that time, so each is a millisecond later."""
        return self.created_at.timestamp() + (self.run_attempt - 1) / 1000

    def is_from(self, repository: Repository) -> bool:
        return (self.head_repository or {}).get("id") == repository.id

    def is_history_of(self, repository: Repository) -> bool:
        is_own = self.event in _BRANCH_EVENTS and self.is_from(repository)
        return is_own and self.head_branch == repository.default_branch


class Workflow(BaseModel):
    name: str | None = None


class Event(BaseModel):
    """The parts that crosscov reads, of any event."""

    action: str = ""
    installation: Identified | None = None
    repository: Repository | None = None
    workflow_run: WorkflowRun | None = None
    workflow: Workflow | None = None
    repositories_removed: list[Identified] = []

    @property
    def workflow_name(self) -> str:
        """Not the run's own name, which follows `run-name` and may differ in every run."""
        path = self.workflow_run and self.workflow_run.path
        return (self.workflow and self.workflow.name) or PurePosixPath(path or "").stem

    @property
    def ends_access(self) -> bool:
        return self.action in ("deleted", "suspend", "transferred")

    def repositories_to_hide(self) -> list[int]:
        """Repositories that are private, or whose turning private the App would not hear of."""
        found = list(self.repositories_removed)
        if self.repository and (self.repository.private or self.ends_access):
            found.append(self.repository)
        return [repository.id for repository in found]


def has_valid_signature(secret: str, body: bytes, signature: str) -> bool:
    expected = "sha256=" + hmac.new(secret.encode(), body, hashlib.sha256).hexdigest()
    return hmac.compare_digest(expected.encode(), signature.encode())
