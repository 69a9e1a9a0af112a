"""What weighs or moves the particles, and reports its support for each target."""
