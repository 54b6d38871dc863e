BOLTZMANN_EV_PER_K = 8.617333262e-5
ZERO_CELSIUS_K = 273.15
HOURS_PER_YEAR = 8760
FIT_HOURS = 1e9  # a FIT is one failure in this many device-hours
