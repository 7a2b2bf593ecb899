"""Solves a home's private problem and answers. Private to Stackelgrid."""
