"""Step 2 of the paper: a model of each home from its actions, or from its meter."""
