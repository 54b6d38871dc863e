"""What an issued report rests on, by id, so that later changes can be traced to it even after a renaming."""

from typing import Any

from lifetest.accounts.names import name_key
from lifetest.quantities import written
from lifetest.records.loading import batches
from lifetest.records.models import Device, Family, Mechanism, TestLot
from lifetest.records.vocabulary import Stress
from reports.answer import Report
from reports.evidence import OTHER_STRESS

Options = dict[str, list[str]]
_NAMED: dict[str, Any] = {"device": Device, "family": Family}


def basis_of(report: Report, options: Options) -> dict[str, Any]:
    listing = report.evidence.listing
    early = {lot.id for lot in listing.left_out if (lot.stress, lot.left_out) == (Stress.ELFR, OTHER_STRESS)}
    counted = sorted(early | {lot.id for lot in listing.lots})
    causes = [name_key(cause.mechanism) for cause in report.evidence.causes if report.assumptions.by_mechanism]
    parents = {
        pair
        for ids in batches(counted)
        for pair in TestLot.objects.filter(pk__in=ids).values_list("device_id", "device__family_id")
    }
    named = {
        kind: list(model.objects.filter(key__in=map(name_key, options[kind])).values_list("id", flat=True))
        for kind, model in _NAMED.items()
        if kind in options
    }
    energies = {name_key(name): energy for name, energy in report.assumptions.mechanism_energies_ev.items()}
    asked = Mechanism.objects.filter(key__in=energies).order_by("id").values_list("id", "key")
    return {
        "options": options,
        "mechanism_energies": [(mechanism_id, energies[key]) for mechanism_id, key in asked],
        "named": named,
        "counted": {
            "testlot": counted,
            "device": sorted({device for device, _ in parents}),
            "family": sorted({family for _, family in parents if family}),
            "mechanism": list(Mechanism.objects.filter(key__in=causes).values_list("id", flat=True)),
        },
        "left_out": sorted({lot.id for lot in listing.left_out} - early),
    }


def options_today(basis: dict[str, Any]) -> Options:
    """Return the options that ask the same question under today's names."""
    names = {
        kind: list(_NAMED[kind].objects.filter(pk__in=ids).values_list("name", flat=True)) or basis["options"][kind]
        for kind, ids in basis["named"].items()
    }
    if energies := dict(basis.get("mechanism_energies", ())):
        today = Mechanism.objects.filter(pk__in=energies).order_by("id").values_list("id", "name")
        names["mechanism_ea"] = [f"{name}={written(energies[mechanism_id])}" for mechanism_id, name in today]
    return {**basis["options"], **names}
