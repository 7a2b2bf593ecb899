"""Checks that need all of a scenario's files together. The DSO never runs them."""
