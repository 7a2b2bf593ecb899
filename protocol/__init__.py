"""Versioned messages, their codec, sockets and keys. Private to Stackelgrid."""


class SetupError(ValueError):
    """An address, a key or a system limit that the user must fix. The text gives the remedy."""
