from django import template
from django.conf import settings

from lifetest import figures

register = template.Library()
register.filter("exact", figures.exact)
register.filter("grouped", figures.grouped)
register.filter("significant", figures.significant)
register.filter("counted", figures.counted)


@register.simple_tag
def is_demo() -> bool:
    return bool(settings.LIFETEST_DEMO)
