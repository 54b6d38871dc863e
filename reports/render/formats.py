"""Each format by name."""

from reports.answer import Report
from reports.render import data
from reports.render.document import MOST_PRINTED_ROWS, document

CONTENT_TYPES = {
    "text": "text/plain; charset=utf-8",
    "json": "application/json",
    "csv": "text/csv; charset=utf-8",
    "html": "text/html; charset=utf-8",
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
BINARY = ("pdf", "xlsx")


def render(report: Report, name: str) -> bytes:
    if name == "json":
        return data.to_json(data.as_data(report)).encode()
    if name == "csv":
        return data.as_csv(report).encode()
    if name == "html":
        from reports.render.html import as_html

        return as_html(document(report)).encode()
    if name == "pdf":
        from reports.render.pdf import as_pdf

        return as_pdf(document(report, MOST_PRINTED_ROWS))
    if name == "xlsx":
        from reports.render.workbook import as_workbook

        return as_workbook(report)
    from reports.render.text import as_text

    return as_text(document(report)).encode()
