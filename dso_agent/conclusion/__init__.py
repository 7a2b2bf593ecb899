"""Puts what the DSO saw and inferred into a `Result`."""
