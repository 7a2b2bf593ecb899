"""A model of a group of homes, from their summed meter readings."""
