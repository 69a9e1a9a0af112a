"""Estimators that know nothing of images."""
