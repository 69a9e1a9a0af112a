"""The `pf-tracking` command: one module for each of its commands."""
