"""Keeping OpenCV's and FFmpeg's own messages off a program's stderr."""

import os

import cv2


def quiet_opencv() -> None:
    """Silence OpenCV and FFmpeg, unless the user asked for their logs.

    Failures are still detected and named.
    """
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    if "OPENCV_LOG_LEVEL" not in os.environ:
        home = getattr(cv2.utils, "logging", cv2)  # it moved between versions
        home.setLogLevel(0)
