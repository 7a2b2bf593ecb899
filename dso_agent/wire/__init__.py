"""Rounds over ZeroMQ: who is connected, and how long to wait for them."""
