"""What all list pages share."""

from typing import Any

import django_tables2 as tables
from django_filters.views import FilterView
from django_tables2.paginators import LazyPaginator

from lifetest.figures import grouped

PAGE_SIZE = 50
_LAST_PAGE = 10**9


class NumberColumn(tables.Column):
    def __init__(self, verbose_name: str, **options: Any) -> None:
        super().__init__(verbose_name, attrs={"cell": {"class": "n"}}, **options)

    def render(self, value: float) -> str:
        return grouped(value)


class StableTable(tables.Table):
    """Breaks ties by id, so that no row is shown on two pages, or on none."""

    def paginate(self, page: int = 1, **ignored: Any) -> Any:
        rows = self.data.data
        if rows.query.order_by and rows.query.order_by[-1] not in ("id", "-id", "key", "-key"):
            self.data.data = rows.order_by(*rows.query.order_by, "-id")
        return super().paginate(LazyPaginator, per_page=PAGE_SIZE, page=min(page, _LAST_PAGE))


class ListPage(tables.SingleTableMixin, FilterView):
    """Search, filters, sorting and pages. It never counts the rows, so page one costs the same in any lab."""

    template_name = "records/list.html"
    paginator_class = LazyPaginator
    table_pagination = {"per_page": PAGE_SIZE, "paginator_class": LazyPaginator}
