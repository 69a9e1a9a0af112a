"""The player's `ground_truth` topic."""

from pathlib import Path

import numpy as np
from std_msgs.msg import Header

from pf_tracking import msg
from pf_tracking.io.annotations.reader import read_annotations
from pf_tracking.ros.messages import box_message, point
from pf_tracking.ros.node import BaseNode


class TruthOutput:
    """Publishes a file's true tracks on `ground_truth`, frame by frame.

    Each target is a tracked track. One of confidence 0 is not to be scored.
    """

    def __init__(self, node: BaseNode, path: Path) -> None:
        rows = read_annotations(path, truth=True).rows
        rows = rows[~np.isnan(rows[:, 6])]  # those that are neither scored nor excuse a track
        self._rows = rows[np.argsort(rows[:, 0], kind="stable")]
        self._frames = self._rows[:, 0].copy()
        self.publisher = node.create_publisher(msg.TrackArray, "ground_truth", 100)

    def publish(self, number: int, header: Header) -> None:
        start, end = np.searchsorted(self._frames, [number, number + 1])
        array = msg.TrackArray(header=header)
        for row in self._rows[start:end].tolist():
            track = msg.Track(
                id=int(row[1]) % 2**64,
                state=msg.Track.TRACKED,
                confidence=float(row[6] != 0),
                has_box=min(row[4:6]) > 0,
                box=box_message(row[2:6]),
            )
            if not np.isnan(row[7]):
                track.has_pose, track.pose.pose.position = True, point(row[7:])
            array.tracks.append(track)
        self.publisher.publish(array)
