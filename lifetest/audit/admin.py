from django.contrib import admin

from lifetest.audit.models import TrailEntry
from lifetest.web.admin_base import ReadOnlyAdmin


@admin.register(TrailEntry)
class TrailAdmin(ReadOnlyAdmin):
    list_display = ("id", "at", "who", "door", "action", "label", "reason")
    ordering = ("-id",)
