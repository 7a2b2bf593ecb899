"""Boxes, Newton's method and quadratic programs. Nothing here knows of tariffs."""
