"""A Report for programs: JSON, and the derating table as CSV. Numbers are unrounded."""

import csv
import io
import json
from dataclasses import asdict, fields
from typing import Any

from lifetest.sheet_text import defused
from reports.answer import Report
from reports.statistics.constants import BOLTZMANN_EV_PER_K, HOURS_PER_YEAR, ZERO_CELSIUS_K


def flat(record: Any) -> dict[str, Any]:
    """Return a record of plain values as a dict, many times quicker than `asdict`."""
    return {field.name: getattr(record, field.name) for field in fields(record)}


def as_data(report: Report) -> dict[str, Any]:
    evidence, working = report.evidence, report.working
    listing = evidence.listing
    return {
        "title": evidence.title,
        "prepared": asdict(report.letterhead),
        "scope": flat(report.scope),
        "assumptions": {
            **asdict(report.assumptions),
            "activation_energy_ev": report.activation_energy_ev,
            "headline_c": report.headline.temperature_c,
            "boltzmann_ev_per_k": BOLTZMANN_EV_PER_K,
            "zero_celsius_k": ZERO_CELSIUS_K,
            "hours_per_year": HOURS_PER_YEAR,
        },
        "totals": flat(report.totals),
        "derating": [flat(row) for row in report.derating],
        "chi_square": {
            "degrees_of_freedom": working.degrees_of_freedom,
            "value": working.chi_square,
            "value_90": working.chi_square_90,
        },
        "conditions": [flat(pool) | flat(share) for pool, share in zip(evidence.pools, working.pools, strict=True)],
        "lots": [flat(lot) | flat(share) for lot, share in zip(listing.lots, working.lots, strict=True)],
        "failures": [flat(each) for each in listing.failures if not each.discount_reason],
        "discounted": [flat(each) for each in listing.failures if each.discount_reason],
        "approvals": [flat(each) for each in listing.approvals],
        "removals": [flat(each) for each in listing.removals],
        "left_out": [flat(lot) for lot in listing.left_out],
        "warnings": list(report.warnings),
    }


def to_json(data: Any) -> str:
    return json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False, default=lambda day: day.isoformat()) + "\n"


def as_csv(report: Report) -> str:
    """Return the derating table. Each row repeats what it rests on, so that rows from many reports can be stacked."""
    basis = {
        "confidence": report.assumptions.confidence,
        "activation_energy_ev": report.activation_energy_ev,
        "device_hours": report.totals.device_hours,
        "failures": report.totals.failures,
        "scope": report.evidence.title,
    }
    return csv_rows([flat(row) | basis for row in report.derating])


def csv_rows(rows: list[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0])
    writer.writerows([defused(cell) if isinstance(cell, str) else cell for cell in row.values()] for row in rows)
    return text.getvalue()
