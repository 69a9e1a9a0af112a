"""The trackers, assembled from cues, motion models and filters."""
