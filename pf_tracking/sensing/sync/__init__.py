"""Stamps: time steps, the cameras' offsets, and which frames show the same instant."""
