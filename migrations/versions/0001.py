"""Create the archive of issued reports."""

import sqlalchemy as sa
from alembic import op

from lifetest.audit.guards import guard_sql

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "archive_report",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("title", sa.Text, nullable=False),
        sa.Column("issued_at", sa.Text, nullable=False),
        sa.Column("issued_by", sa.Text, nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Column("headline_c", sa.Double, nullable=False),
        sa.Column("confidence", sa.Double, nullable=False),
        sa.Column("fit", sa.Double, nullable=False),
        sa.Column("software_version", sa.Text, nullable=False),
        sa.Column("trail_entries", sa.BigInteger, nullable=False),
        sa.Column("trail_head", sa.Text, nullable=False),
        sa.UniqueConstraint("number", "revision", name="archive_report_identity"),
    )
    op.create_table(
        "archive_file",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("report_id", sa.BigInteger, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.UniqueConstraint("report_id", "name", name="archive_file_identity"),
    )
    for table in ("archive_report", "archive_file"):
        for statement in guard_sql(table, op.get_bind().dialect.name):
            op.execute(statement)
