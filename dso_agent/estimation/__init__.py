"""Step 2 of the paper: a model of each home from its actions, which brings the loss (11) to zero."""
