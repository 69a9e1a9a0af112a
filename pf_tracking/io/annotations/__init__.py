"""Files of truth, tracks, detections and points."""
