"""The bundled example systems."""
