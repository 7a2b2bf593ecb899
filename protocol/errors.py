"""What can be wrong before a single message is sent."""


class SetupError(ValueError):
    """An address, a key or a system limit that the user must fix. The text gives the remedy."""
