"""A model of one home, fitted to its schedules: (5) and (11)."""
