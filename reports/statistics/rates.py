"""Chi-square bounds on a constant failure rate."""

from scipy.special import gammaincinv


def chi_square(share: float, degrees_of_freedom: float) -> float:
    """Return the value below which `share` of the χ² distribution lies."""
    return 2 * float(gammaincinv(degrees_of_freedom / 2, share))


def mttf_lower_bound(device_hours: float, failures: int, confidence: float = 0.6) -> float:
    """Return 2T / χ²(confidence; 2f + 2), in device-hours per failure."""
    return 2 * device_hours / chi_square(confidence, 2 * failures + 2)
