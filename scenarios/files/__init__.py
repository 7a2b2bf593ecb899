"""`dso.toml` and a home's file: their keys, and how they are read."""
