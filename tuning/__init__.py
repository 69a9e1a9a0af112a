"""`make tune`: fitting the constants on the real clips."""
