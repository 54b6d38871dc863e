"""One GET for each calculator."""

from typing import Any

from django.http import HttpResponse, JsonResponse
from ninja import Router

from lifetest.api.operations import Call, reads
from reports.calculators import NAMES, calculator

router = Router(tags=["Calculators"])


def _declare(name: str) -> None:
    kind = calculator(name)

    def view(request: Call) -> HttpResponse:
        return JsonResponse(kind.solve(dict(request.GET.lists())).data())

    view.__name__, view.__doc__ = f"calculate_{name.replace('-', '_')}", kind.purpose
    text: dict[str, Any] = {"type": "string"}
    parameters = [
        {
            "in": "query",
            "name": key,
            "description": label,
            "schema": {"type": "array", "items": text} if key in kind.repeatable else text,
        }
        for key, label in kind.inputs().items()
    ]
    reads(router, f"/calculators/{name}", dict[str, Any], parameters=parameters)(view)


for each in NAMES:
    _declare(each)
