"""The bundled measurements, and the communities that `init` makes of them."""
