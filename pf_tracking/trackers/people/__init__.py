"""The one engine behind `MultiTracker` and `FusionTracker`. Start with `engine.py`."""
