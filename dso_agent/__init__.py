"""Designs the tariff from the homes' answers alone. Private to Stackelgrid."""
