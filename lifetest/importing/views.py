"""The upload page."""

from typing import Any

from django import forms
from django.http import HttpResponse

from lifetest.accounts.roles import Door
from lifetest.errors import Refused
from lifetest.importing.columns import COLUMNS
from lifetest.importing.models import Import
from lifetest.importing.remarks import FileRefused
from lifetest.importing.services import import_file
from lifetest.importing.source import MOST_MEGABYTES, read_source
from lifetest.web.forms import PlainForm, ServiceView

MOST_REMARKS_SHOWN = 2000
RECENT_IMPORTS = 10


class UploadForm(PlainForm):
    file = forms.FileField(
        label="CSV file",
        allow_empty_file=True,
        help_text=f"UTF-8, separated by commas, up to {MOST_MEGABYTES} MB.",
        widget=forms.FileInput({"accept": ".csv,.txt,text/csv"}),
    )


class Upload(ServiceView):
    form_class = UploadForm
    template_name = "importing/upload.html"
    title = "Import lots from a file"
    explanation = (
        "A file goes in whole or not at all. Importing it again changes nothing; a longer one adds what is new."
    )
    button = "Import"
    door = Door.IMPORT

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(
            required=[name for name, column in COLUMNS.items() if column.required],
            optional=[name for name, column in COLUMNS.items() if not column.required],
            recent=Import.objects.order_by("-id")[:RECENT_IMPORTS],
            most_shown=MOST_REMARKS_SHOWN,
            **context,
        )

    def form_valid(self, form: Any) -> HttpResponse:
        # No receipt is kept: a second click stores nothing anyway, and one would hold the write lock while reading.
        upload = form.cleaned_data["file"]
        try:
            source = read_source(upload, upload.name)
            outcome = import_file(source, by=self.by, dry_run="check" in self.request.POST)
        except FileRefused as refusal:
            result: dict[str, Any] = {"faults": refusal.remarks, "file_name": source.name}
        except Refused as refusal:
            form.add_error("file", str(refusal))
            result = {}
        else:
            result = {"outcome": outcome}
        return self.render_to_response(self.get_context_data(form=form, **result))
