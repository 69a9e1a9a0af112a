"""The tracks, truth and RViz markers that the nodes publish."""
