"""Cameras, the ground plane, and boxes."""
