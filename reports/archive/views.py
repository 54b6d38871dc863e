"""Issuing a report, and reading the ones that were issued."""

from typing import Any
from urllib.parse import urlencode

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from lifetest.audit.history import stories
from lifetest.errors import Refused
from lifetest.web.forms import ServiceForm, ServiceView, reason_field
from lifetest.web.lists import PAGE_SIZE
from reports.archive import issuing, shelf, since
from reports.forms import ReportForm, options_in
from reports.question import Page
from reports.render import html
from reports.render.document import document
from reports.views import download, page_links, page_number

_DOWNLOADS = {"pdf": shelf.PDF, "xlsx": shelf.WORKBOOK, "json": shelf.RESULTS, "jsonl": shelf.INPUTS}


class IssueForm(ServiceForm):
    previewed = forms.CharField(widget=forms.HiddenInput, label="The preview")


class ReviseForm(IssueForm):
    reason = reason_field(help_text="Printed on the revision, and kept in the trail.")


class IssueReport(ServiceView):
    """Shows the report with approved lots only, and freezes what was shown."""

    template_name = "reports/issue.html"
    prepared: issuing.Prepared | Refused

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        self.replaces = shelf.get(kwargs["pk"]) if "pk" in kwargs else None
        self.form_class = ReviseForm if self.replaces else IssueForm
        self.title = f"Revise {self.replaces.label}" if self.replaces else "Issue a report"
        self.asked = options_in(request.GET)
        return super().dispatch(request, *args, **kwargs)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        context = super().get_context_data(options=ReportForm(self.request.GET), replaces=self.replaces, **context)
        page = Page(page_number(self.request))
        try:
            report = issuing.approved_report(self.asked, page)
        except Refused as refusal:
            return {**context, "problems": [fault.message for fault in refusal.faults]}
        return {
            **context,
            "report": report,
            "fingerprint": issuing.fingerprint(report),
            "body": html.as_fragment(document(report)),
            "page": page_links(page.number, report.has_next_page),
        }

    def form_valid(self, form: Any) -> HttpResponse:
        data = form.cleaned_data
        replaces = self.replaces.id if self.replaces else None
        try:  # before the write lock is taken
            self.prepared = issuing.prepare(
                issuing.Request(self.asked, self.by, replaces, data.get("reason", ""), data["previewed"])
            )
        except Refused as refusal:
            self.prepared = refusal  # unless this is a second click, which is answered as the first was
        return super().form_valid(form)

    def perform(self, form: Any) -> str:
        if isinstance(self.prepared, Refused):
            raise self.prepared
        issued = issuing.store(self.prepared)
        self.say(f"Issued {issued.label}.")
        return reverse("issued-report", args=[issued.id])


def issued_list(request: HttpRequest) -> HttpResponse:
    number, search = page_number(request), request.GET.get("q", "").strip()
    found = shelf.newest(search, offset=(number - 1) * PAGE_SIZE, limit=PAGE_SIZE + 1)
    latest = {each.number: each for each in reversed(shelf.revisions([each.number for each in found]))}
    rows = [
        {
            "issued": each,
            "replaced": (replaced := latest[each.number] != each),
            "changed": not replaced and since.has_changed(each),
        }
        for each in found[:PAGE_SIZE]
    ]
    context = {"title": "Issued reports", "rows": rows, "page": page_links(number, len(found) > PAGE_SIZE)}
    return render(request, "reports/issued_list.html", {**context, "search": search})


def issued_report(request: HttpRequest, pk: int) -> HttpResponse:
    issued = shelf.get(pk)
    revisions, later = shelf.revisions([issued.number]), since.since(issued)
    context = {
        "title": f"{issued.label}: {issued.title}",
        "issued": issued,
        "revisions": revisions,
        "latest": revisions[0],
        "since": later,
        "changes": stories(later.changes),
        "other_changes": stories(later.other_changes),
        "most_shown": since.MOST_SHOWN,
        "query": urlencode(later.options, doseq=True),
        "body": html.as_fragment(issued.data(shelf.DOCUMENT)),
    }
    return render(request, "reports/issued.html", context)


def issued_file(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    if kind not in _DOWNLOADS:
        raise Http404
    issued = shelf.get(pk)
    return download(issued.file(_DOWNLOADS[kind]), f"{issued.label} {issued.title}", kind)
