"""Evidence about targets, read from images."""
