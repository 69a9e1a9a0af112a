"""Tracking in three dimensions, from several fixed cameras."""
