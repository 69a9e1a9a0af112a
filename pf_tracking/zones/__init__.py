"""Lines, areas and ignored places, and counting the people who pass through them."""
