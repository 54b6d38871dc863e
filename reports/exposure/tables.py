"""SQLAlchemy's view of the records, derived from the models so that the schema is written once."""

from typing import Any

import sqlalchemy as sa
from django.db import models

from lifetest.records import models as records

_TYPES = [
    (models.BooleanField, sa.Boolean),
    (models.FloatField, sa.Double),
    (models.IntegerField | models.ForeignKey, sa.BigInteger),
    (models.CharField | models.TextField, sa.Text),
]
_metadata = sa.MetaData()


class _AsItIs(sa.types.UserDefinedType[Any]):
    """For dates. Django's drivers convert them already, and SQLAlchemy's own types would raise on the result."""

    cache_ok = True


def _table(model: Any) -> sa.Table:
    columns = [
        sa.Column(field.column, next((kind for match, kind in _TYPES if isinstance(field, match)), _AsItIs))
        for field in model._meta.concrete_fields
    ]
    return sa.Table(model._meta.db_table, _metadata, *columns)


family = _table(records.Family)
device = _table(records.Device)
lot = _table(records.TestLot)
readpoint = _table(records.Readpoint)
failure = _table(records.Failure)
approval = _table(records.Approval)
mechanism = _table(records.Mechanism)
