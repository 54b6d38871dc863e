"""How much faster a device ages on test than in use. A factor too large for a float is infinite."""

import math

from reports.statistics.constants import BOLTZMANN_EV_PER_K, ZERO_CELSIUS_K


def exp(power: float) -> float:
    try:
        return math.exp(power)
    except OverflowError:
        return math.inf


def arrhenius(activation_energy_ev: float, use_c: float, test_c: float) -> float:
    """Return exp(Ea / k × (1 / T_use − 1 / T_test)), from junction temperatures in °C."""
    per_kelvin = 1 / (use_c + ZERO_CELSIUS_K) - 1 / (test_c + ZERO_CELSIUS_K)
    return exp(activation_energy_ev / BOLTZMANN_EV_PER_K * per_kelvin)


def exponential_law(gamma: float, use: float, test: float) -> float:
    """Return exp(γ × (test − use)), as for volts."""
    return exp(gamma * (test - use))


def power_law(exponent: float, use: float, test: float) -> float:
    """Return (test / use)^n, as for volts, humidity (Peck) and temperature swings (Coffin-Manson)."""
    try:
        return math.pow(test / use, exponent)
    except OverflowError:
        return math.inf
