from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from lifetest.quantities import written
from reports.calculators import NAMES, calculator
from reports.render.html import as_fragment


def index(request: HttpRequest) -> HttpResponse:
    kinds = [{"name": name, "title": calculator(name).title, "purpose": calculator(name).purpose} for name in NAMES]
    return render(request, "calculators/index.html", {"title": "Calculators", "calculators": kinds})


def page(request: HttpRequest, name: str) -> HttpResponse:
    if name not in NAMES:
        raise Http404
    kind = calculator(name)
    if not request.GET:
        return redirect(f"{request.path}?{kind.example}")
    form = kind(request.GET)
    context: dict[str, object] = {"title": kind.title, "form": form}
    if result := form.result():
        # For an input that follows another as it is typed.
        following = {field.widget.attrs.get("data-leads") for field in form.fields.values()} - {None}
        followers = {key: written(result.values[key] and float(f"{result.values[key]:.7g}")) for key in following}
        context |= {"body": as_fragment(kind.document(result)), "followers": followers}
    return render(request, "calculators/page.html", context)
