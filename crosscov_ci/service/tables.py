"""What the service stores. A change here needs a migration. Times are seconds since 1970."""

from sqlalchemy import BigInteger, Double, ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column


class Table(DeclarativeBase):
    type_annotation_map = {float: Double}  # noqa: RUF012


class Repository(Table):
    __tablename__ = "repositories"

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    """In lower case."""
    github_id: Mapped[int | None] = mapped_column(BigInteger, unique=True)
    installation_id: Mapped[int | None] = mapped_column(BigInteger)
    private: Mapped[bool]
    hidden: Mapped[float | None]
    """When it was last known to be private. An older reply from GitHub does not make it public."""
    default_branch: Mapped[str]


class Run(Table):
    __tablename__ = "runs"
    __table_args__ = (
        UniqueConstraint("repository_id", "origin"),
        Index("runs_by_time", "repository_id", "created"),
        {"sqlite_autoincrement": True},  # A link to a dropped run must not lead to another.
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    repository_id: Mapped[int] = mapped_column(ForeignKey("repositories.id"))
    origin: Mapped[str]
    """Identifies the artifact or upload, so that a repeat is not stored twice."""
    series: Mapped[str]
    """Shared by runs that replace each other: `WORKFLOW/ARTIFACT`, or an upload's manifest."""
    event: Mapped[str]
    created: Mapped[float]
    commit: Mapped[str]
    branch: Mapped[str]
    is_history: Mapped[bool]
    """Whether it ran the default branch's own code, and not a pull request's."""
    manifest: Mapped[str]
    verdict: Mapped[str]
    headline: Mapped[str]
    open_findings: Mapped[int]
    own_coverage: Mapped[float | None]
    all_coverage: Mapped[float | None]
    compared: Mapped[int | None]
    not_compared: Mapped[int | None]
    """Both are None only until `runs.summarise_older_runs` has read the report."""
    findings: Mapped[str | None] = mapped_column(deferred=True)
    """The open ones, as `first_seen.py` writes them. None if not everything could be measured."""
    report: Mapped[bytes] = mapped_column(deferred=True)
    """report.json as it came, gzipped."""

    @property
    def percent_compared(self) -> float | None:
        total = (self.compared or 0) + (self.not_compared or 0)
        return 100 * (self.compared or 0) / total if total else None


class Token(Table):
    __tablename__ = "tokens"

    id: Mapped[int] = mapped_column(primary_key=True)
    repository_id: Mapped[int] = mapped_column(ForeignKey("repositories.id"))
    digest: Mapped[str] = mapped_column(unique=True)
    scope: Mapped[str]
    revoked: Mapped[bool] = mapped_column(default=False)


class Delivery(Table):
    __tablename__ = "deliveries"

    key: Mapped[str] = mapped_column(primary_key=True)
    subject: Mapped[str]
    """Deliveries about one subject are handled one at a time, or each could add a comment."""
    event: Mapped[str]
    received: Mapped[float]
    due: Mapped[float | None] = mapped_column(index=True)
    """When a worker may next take it. While a worker has it, this is the end of the lease."""
    holding: Mapped[str | None] = mapped_column(unique=True)
    """Its subject, while a worker has it. Being unique makes that a lock across replicas."""
    attempts: Mapped[int] = mapped_column(default=0)
    error: Mapped[str | None]
