"""Step 3 of the paper: difference-of-convex programming on the estimated game."""
