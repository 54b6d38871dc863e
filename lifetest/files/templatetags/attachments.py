from typing import Any

from django import template

from lifetest.files.models import Attachment
from lifetest.records.entries import LotEntry

register = template.Library()


@register.inclusion_tag("files/attachments.html")
def attachments(lot: LotEntry, user: Any) -> dict[str, Any]:
    files = Attachment.objects.filter(lot=lot.id or 0).select_related("failure__readpoint").order_by("pk")
    return {"lot": lot, "files": files, "may_change": user.can["log"] and not lot.locked, "audits": user.can["audit"]}
