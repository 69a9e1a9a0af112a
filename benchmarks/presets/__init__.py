"""The papers' presets, as published and with our departures. docs/methods.md has the tables."""
