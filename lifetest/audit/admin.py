from django.contrib import admin
from django.template.loader import render_to_string

from lifetest.audit.history import stories
from lifetest.audit.models import TrailEntry
from lifetest.web.admin_base import ReadOnlyAdmin


@admin.register(TrailEntry)
class TrailAdmin(ReadOnlyAdmin):
    list_display = ("id", "at", "who", "door", "action", "label", "reason")
    list_filter = ("door", "action")
    search_fields = ("label", "who", "reason")
    ordering = ("-id",)
    fields = (*list_display, "before_and_after", "changes", "previous_hash", "hash")

    def before_and_after(self, entry: TrailEntry) -> str:
        return render_to_string("parts/story.html", {"story": stories([entry])[0]})
