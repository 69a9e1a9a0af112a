"""Accuracy, speed and memory on real clips, beside the peers. Run them with `make bench`."""
