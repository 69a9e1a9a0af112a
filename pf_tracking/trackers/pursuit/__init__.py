"""Tracking boxes with no fixed background: behind a detector, or while the camera moves."""
