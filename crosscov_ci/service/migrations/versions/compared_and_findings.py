"""Each run's share compared, and its open findings."""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade() -> None:
    op.add_column("runs", sa.Column("compared", sa.Integer))
    op.add_column("runs", sa.Column("not_compared", sa.Integer))
    op.add_column("runs", sa.Column("findings", sa.String))
