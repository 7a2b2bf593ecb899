"""Where the agents' keys are kept, and how a home is enrolled."""
