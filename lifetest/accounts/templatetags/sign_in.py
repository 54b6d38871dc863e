from typing import Any

from django import template
from django.conf import settings

register = template.Library()


@register.simple_tag
def offers_company_sign_in() -> bool:
    return settings.LIFETEST_OIDC is not None


@register.simple_tag
def csrf_cookie_name() -> str:
    return str(settings.CSRF_COOKIE_NAME)


@register.filter
def has_other_key(request: Any) -> bool:
    """A template's own dot would first look inside the session, which needs the database."""
    return bool(request.session.has_other_key)
