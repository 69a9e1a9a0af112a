"""Topçu's centroid filter, for whatever is not a person."""
