"""Sensors: each weighs or moves the particles by one kind of measurement."""
