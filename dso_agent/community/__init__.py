"""A tariff in, an observation out: counting, the regulator's limits, and clearing."""
