"""Lists in order of id, a page at a time. A page starts after an id, so new records shift nothing."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from django.db.models import Max, QuerySet
from django.http import HttpRequest
from pydantic import BaseModel, Field

from lifetest.api.strict import Id
from lifetest.audit.models import TrailEntry


class Paging(BaseModel):
    limit: int = Field(100, ge=1, le=500)
    after: Id = Field(0, description="Start after the record with this id.")


class Page(BaseModel):
    next: str | None = Field(description="The path and query of the next page, or null on the last.")


def page_of(request: HttpRequest, rows: QuerySet[Any], paging: Paging, show: Callable[[Any], Any]) -> dict[str, Any]:
    found = list(rows.filter(pk__gt=paging.after).order_by("pk")[: paging.limit + 1])
    return {"items": show(found[: paging.limit]), "next": next_link(request, found, paging)}


def next_link(request: HttpRequest, found: Sequence[Any], paging: Paging) -> str | None:
    """`found` holds one record more than the limit if there is another page."""
    if len(found) <= paging.limit:
        return None
    query = request.GET.copy()
    query["after"] = str(found[paging.limit - 1].id)
    return f"{request.path}?{query.urlencode()}"


def matching(rows: QuerySet[Any], **conditions: Any) -> QuerySet[Any]:
    """Apply the filters that were given."""
    return rows.filter(**{name: value for name, value in conditions.items() if value is not None})


def versions(subject_type: str, ids: Iterable[Any]) -> dict[int, int]:
    """Return `trail.version` for many records, in one query."""
    entries = TrailEntry.objects.filter(subject_type=subject_type, subject_id__in=set(ids))
    return dict(entries.values_list("subject_id").annotate(Max("id")))
