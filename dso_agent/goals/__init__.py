"""What is minimised, what is acceptable, and the best tariff on a model."""
