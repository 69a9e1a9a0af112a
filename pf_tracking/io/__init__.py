"""Files in and out: video, image folders, bags, calibrations, parameters and tracks."""
