"""The trackers that users would otherwise pick."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import cv2
import numpy as np
import supervision
from trackers import BoTSORTTracker, ByteTrackTracker

from pf_tracking import Detection, Frame


def mog2_bytetrack(frames: Sequence[Frame]) -> str:
    """MOT text from OpenCV's MOG2 blobs, cleaned up and handed to ByteTrack."""
    subtractor, tracker = cv2.createBackgroundSubtractorMOG2(), ByteTrackTracker()
    opening, closing = np.ones((3, 3), np.uint8), np.ones((11, 5), np.uint8)
    rows = []
    for number, frame in enumerate(frames, 1):
        mask = cv2.compare(subtractor.apply(frame.image), 255, cv2.CMP_EQ)  # no shadows
        mask = cv2.morphologyEx(mask, cv2.MORPH_OPEN, opening)
        mask = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, closing)
        blobs = cv2.connectedComponentsWithStats(mask)[2][1:].astype(float)
        blobs = blobs[(blobs[:, 3] > blobs[:, 2]) & (blobs[:, 4] >= 0.0007 * mask.size)]
        corners = np.hstack([blobs[:, :2], blobs[:, :2] + blobs[:, 2:4]])
        found = tracker.update(supervision.Detections(corners, confidence=np.ones(len(blobs))))
        rows.append(_rows(number, found))
    return "".join(rows)


def csrt(frames: Sequence[Frame], box: Sequence[float]) -> list[tuple[float, ...]]:
    """Each frame's box and confidence from OpenCV's CSRT. When it gives up, its last box stands."""
    return _followed(cv2.TrackerCSRT.create(), frames, box, lambda: 1.0)


def nanotrack(
    files: Sequence[Path], frames: Sequence[Frame], box: Sequence[float]
) -> list[tuple[float, ...]]:
    """The same from OpenCV's NanoTrack, given its backbone and its head."""
    settings = cv2.TrackerNano.Params()
    settings.backbone, settings.neckhead = map(str, files)
    tracker = cv2.TrackerNano.create(settings)
    return _followed(tracker, frames, box, tracker.getTrackingScore)


def bot_sort(frames: Sequence[Frame], boxes: Iterable[list[Detection] | None]) -> str:
    """MOT text from BoT-SORT, with the settings that suit these clips best on average."""
    tracker = BoTSORTTracker(**_settings(frames))
    return "".join(
        _rows(number, tracker.update(_detections(found), frame.image))
        for number, (frame, found) in enumerate(zip(frames, boxes, strict=True), 1)
    )


def byte_track(frames: Sequence[Frame], boxes: Iterable[list[Detection] | None]) -> str:
    """MOT text from ByteTrack, with the same settings."""
    tracker = ByteTrackTracker(**_settings(frames))
    return "".join(_rows(n, tracker.update(_detections(one))) for n, one in enumerate(boxes, 1))


def _settings(frames: Sequence[Frame]) -> dict[str, float]:
    rate = round((len(frames) - 1) / (frames[-1].stamp - frames[0].stamp))
    return {"high_conf_det_threshold": 0.4, "track_activation_threshold": 0.5, "frame_rate": rate}


def _detections(found: list[Detection] | None) -> supervision.Detections:
    corners = np.array([one.box for one in found or ()]).reshape(-1, 4)
    corners[:, 2:] += corners[:, :2]
    return supervision.Detections(corners, confidence=np.array([one.score for one in found or ()]))


def _followed(
    tracker: cv2.Tracker, frames: Sequence[Frame], box: Sequence[float], score: Callable[[], float]
) -> list[tuple[float, ...]]:
    tracker.init(frames[0].image, [round(value) for value in box])
    found = [(*box, 1.0)]
    for frame in frames[1:]:
        sure, seen = tracker.update(frame.image)
        found.append((*seen, score()) if sure else (*found[-1][:4], 0.0))
    return found


def _rows(number: int, tracked: supervision.Detections) -> str:
    return "".join(
        f"{number},{track},{x + 1},{y + 1},{right - x},{bottom - y},1,-1,-1,-1\n"
        for track, (x, y, right, bottom) in zip(tracked.tracker_id, tracked.xyxy, strict=True)
        if track >= 0
    )
