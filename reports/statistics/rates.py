"""Chi-square bounds on a constant failure rate."""

import math

from scipy.special import betainc, gammaincinv


def chi_square(share: float, degrees_of_freedom: float) -> float:
    """Return the value below which `share` of the χ² distribution lies."""
    return 2 * float(gammaincinv(degrees_of_freedom / 2, share))


def mttf_lower_bound(device_hours: float, failures: int, confidence: float = 0.6) -> float:
    """Return 2T / χ²(confidence; 2f + 2), in device-hours per failure."""
    return 2 * device_hours / chi_square(confidence, 2 * failures + 2)


def early_life_ppm(units: int, failures: int, confidence: float = 0.6) -> float:
    """Return the upper bound on the share that fails early, in parts per million."""
    return min(1e6, 1e6 * chi_square(confidence, 2 * failures + 2) / (2 * units))


def reliability(rate_per_hour: float, hours: float) -> float:
    return math.exp(-rate_per_hour * hours)


def unreliability(rate_per_hour: float, hours: float) -> float:
    """Return 1 − R, with its digits kept when it is tiny."""
    return -math.expm1(-rate_per_hour * hours)


def chance_of_so_many(failures: int, of_failures: int, share_of_hours: float) -> float:
    """Return the chance that a lot with this share of the hours has `failures` or more of them, if lots are alike."""
    return float(betainc(failures, of_failures - failures + 1, min(1.0, share_of_hours)))
