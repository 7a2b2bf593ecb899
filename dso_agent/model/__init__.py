"""The estimated homes, and the game that they play."""
