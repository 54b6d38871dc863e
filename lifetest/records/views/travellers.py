"""The sheet that stays with a lot: what it is, a table to fill in by hand, and a code that opens its form."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.safestring import mark_safe

from lifetest.records.due import running
from lifetest.records.entries import LotEntry
from lifetest.records.loading import load_lots
from lifetest.records.vocabulary import Status

MOST_SHEETS = 100
_LEAST_ROWS, _SPARE_ROWS = 8, 2


def chosen_ids(texts: list[str]) -> list[int]:
    return list(dict.fromkeys(int(text) for text in texts if text.isdecimal() and len(text) < 19))


def travellers(request: HttpRequest) -> HttpResponse:
    if "chamber" in request.GET:
        ids = [due.lot.id or 0 for due in running(timezone.localtime(), request.GET["chamber"])]
    else:
        ids = chosen_ids(request.GET.getlist("lot_id"))
    context = {
        "sheets": [_sheet(request, lot) for lot in load_lots(ids[:MOST_SHEETS])],
        "left_over": max(0, len(ids) - MOST_SHEETS),
        "only_here": request.get_host().startswith(("127.0.0.1", "localhost", "[::1]")),
    }
    return render(request, "records/travellers.html", context)


def _sheet(request: HttpRequest, lot: LotEntry) -> dict[str, Any]:
    import segno

    address = request.build_absolute_uri(reverse("lot", args=[lot.id])) + "#readpoint"
    code = segno.make_qr(address, error="q").svg_inline(omitsize=True)  # a quarter of it may be smudged
    to_come = [hours for hours in lot.planned_hours if hours > lot.hours and lot.status == Status.RUNNING]
    spare = max(_SPARE_ROWS, _LEAST_ROWS - len(lot.standing) - len(to_come))
    return {"lot": lot, "address": address, "code": mark_safe(code), "blank_rows": [*to_come, *[None] * spare]}
