"""Tomorrow's tariff from meter history alone: each past day is one interaction."""
