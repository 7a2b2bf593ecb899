"""Back-tests: tariff rules side by side on simulated homes, day after day."""
