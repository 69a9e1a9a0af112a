"""How targets move between frames."""
