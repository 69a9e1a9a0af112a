"""The nodes' subscriptions to cameras, depth and detectors."""
