"""The state spaces in which a target can be followed."""
