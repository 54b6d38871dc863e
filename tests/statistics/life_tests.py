"""Made-up life tests. A lot is (group, units, readpoints), and a readpoint (hours, failures, removed, exact hours)."""

import math

import numpy as np
from hypothesis import strategies as st

from reports.statistics.observations import Intervals, Observations


def table(kind, rows):
    columns = list(zip(*rows, strict=True)) or [()] * 4
    return kind(*(np.array(column, dtype=t) for column, t in zip(columns, (int, float, float, int), strict=True)))


def lot(units, failures, group=0, exact=()):
    """Return a lot from {hours: failures}, and the hours of further failures that were timed."""
    hours = [0, *failures]
    return (
        group,
        units,
        [
            (end, failures[end], 0, [hour for hour in exact if start < hour <= end])
            for start, end in zip(hours, failures, strict=False)
        ],
    )


def rows_of(lots, scale=1):
    """Return the rows of the lots' Observations, and of their Intervals."""
    rows, read = [], []
    for group, left, readpoints in lots:
        start = 0
        for hours, failures, removed, exact in readpoints:
            end = hours * scale
            read.append((group, start, end, left))
            rows += [(group, start, end, failures), (group, end, math.inf, removed)]
            rows += [(group, hour * scale, hour * scale, 1) for hour in exact]
            start, left = end, left - failures - removed - len(exact)
        rows.append((group, start, math.inf, left))
    return [row for row in rows if row[3]], read


def observations_of(*lots):
    return table(Observations, rows_of(lots)[0])


def intervals_of(*lots):
    return table(Intervals, rows_of(lots)[1])


@st.composite
def any_lot(draw):
    hours = sorted(draw(st.sets(st.sampled_from([0.01, 24, 48, 168, 500, 999, 1000, 1e6]), min_size=1, max_size=4)))
    readpoints, start, gone = [], 0, 0
    for end in hours:
        failures, removed = draw(st.sampled_from([0, 0, 1, 2, 7])), draw(st.sampled_from([0, 0, 0, 3]))
        exact = [end - (end - start) * back for back in draw(st.sampled_from([[], [], [], [], [0], [0.3], [0.9, 0.5]]))]
        readpoints.append((end, failures, removed, exact))
        start, gone = end, gone + failures + removed + len(exact)
    return draw(st.integers(0, 2)), max(gone + draw(st.sampled_from([0, 1, 77, 10**6])), 1), readpoints


any_lots = st.lists(any_lot(), min_size=1, max_size=3)

# Simulated. The tests hold what R's survival 3.5-3 makes of them.
THREE_OVENS = [
    lot(77, {168: 1, 500: 2, 1000: 4}),
    lot(45, {48: 2, 300: 3, 2000: 9}, exact=[120, 760]),
    lot(30, {168: 3, 500: 8, 1000: 11}, group=1, exact=[410]),
    lot(8, {24: 1, 96: 4, 168: 3}, group=2),
]
