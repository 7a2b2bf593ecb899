"""How one cell or heading writes a number, a time, a zone, a unit or a name."""
