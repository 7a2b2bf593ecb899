"""The tariff with the lowest peak on a model, by sequential quadratic programming."""
