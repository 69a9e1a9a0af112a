"""Another tracker's output on two people who walk apart, with the faults that trackers have."""

from functools import cache

from scenes import film, walker

from pf_tracking.audit.findings import Claim
from pf_tracking.io.messages.claims import YOLO

FPS, FRAMES = 10, 40
FAULTS = {"none": "78", "swap": "87", "break": "79"}
"""The two people's ids in the second half. In the first, they are 7 and 8."""


@cache
def filmed():
    walkers = walker((0, -0.8, 0), (4, -2.5, 0)), walker((0, 0.8, 0), (4, 2.5, 0), style=1)
    return list(film(*walkers).frames(FRAMES / FPS, FPS))


def claimed(fault, index):
    ids = FAULTS[fault if index >= FRAMES // 2 else "none"]
    return [Claim(name, one.box, 0.9) for name, one in zip(ids, filmed()[index][1], strict=True)]


def foreign_fields(kind, claims):
    """The detections of a vision_msgs or a yolo_msgs array, as nested dicts."""
    found = []
    for name, (x, y, width, height), score, label in claims:
        centre = {"position": {"x": x + width / 2, "y": y + height / 2}}
        if kind == YOLO:
            box = {"center": centre, "size": {"x": width, "y": height}}
            found.append({"id": name, "bbox": box, "score": score, "class_name": label})
        else:
            box = {"center": centre, "size_x": width, "size_y": height}
            results = [{"hypothesis": {"class_id": label, "score": score}}]
            found.append({"id": name, "bbox": box, "results": results})
    return found
