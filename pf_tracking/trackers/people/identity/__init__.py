"""Who is who: one rule for returns, for handovers between cameras, and for pins."""
