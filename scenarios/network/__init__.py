"""A pandapower network, read as plain data: its tables, its elements, and how they connect."""
