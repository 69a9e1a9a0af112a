"""Where a camera is, how it moves, and whether it works."""
