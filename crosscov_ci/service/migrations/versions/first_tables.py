"""Repositories, runs, tokens and deliveries."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "repositories",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.String, nullable=False, unique=True),
        sa.Column("github_id", sa.BigInteger, unique=True),
        sa.Column("installation_id", sa.BigInteger),
        sa.Column("private", sa.Boolean, nullable=False),
        sa.Column("hidden", sa.Double),
        sa.Column("default_branch", sa.String, nullable=False),
    )
    op.create_table(
        "runs",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("repository_id", sa.Integer, sa.ForeignKey("repositories.id"), nullable=False),
        sa.Column("origin", sa.String, nullable=False),
        sa.Column("series", sa.String, nullable=False),
        sa.Column("event", sa.String, nullable=False),
        sa.Column("created", sa.Double, nullable=False),
        sa.Column("commit", sa.String, nullable=False),
        sa.Column("branch", sa.String, nullable=False),
        sa.Column("is_history", sa.Boolean, nullable=False),
        sa.Column("manifest", sa.String, nullable=False),
        sa.Column("verdict", sa.String, nullable=False),
        sa.Column("headline", sa.String, nullable=False),
        sa.Column("open_findings", sa.Integer, nullable=False),
        sa.Column("own_coverage", sa.Double),
        sa.Column("all_coverage", sa.Double),
        sa.Column("report", sa.LargeBinary, nullable=False),
        sa.UniqueConstraint("repository_id", "origin"),
        sa.Index("runs_by_time", "repository_id", "created"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "tokens",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("repository_id", sa.Integer, sa.ForeignKey("repositories.id"), nullable=False),
        sa.Column("digest", sa.String, nullable=False, unique=True),
        sa.Column("scope", sa.String, nullable=False),
        sa.Column("revoked", sa.Boolean, nullable=False),
    )
    op.create_table(
        "deliveries",
        sa.Column("key", sa.String, primary_key=True),
        sa.Column("subject", sa.String, nullable=False),
        sa.Column("event", sa.String, nullable=False),
        sa.Column("received", sa.Double, nullable=False),
        sa.Column("due", sa.Double, index=True),
        sa.Column("holding", sa.String, unique=True),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("error", sa.String),
    )
