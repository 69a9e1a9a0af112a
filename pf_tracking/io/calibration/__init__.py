"""Calibration files of cameras and rigs."""
