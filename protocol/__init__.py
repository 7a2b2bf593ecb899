"""Versioned messages, their codec, sockets and keys. Private to Stackelgrid."""
