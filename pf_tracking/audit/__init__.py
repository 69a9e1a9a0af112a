"""A second opinion on another tracker: its ids put right, and its switches flagged."""
