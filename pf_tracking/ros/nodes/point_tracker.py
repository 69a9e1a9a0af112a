"""The `point_tracker` node."""

import sys
import time
from typing import Any

import numpy as np
from sensor_msgs.msg import PointCloud2
from std_srvs.srv import Trigger

from pf_tracking.errors import InputError
from pf_tracking.io.messages.clouds import points_of
from pf_tracking.ros.inputs.stream import StreamInput
from pf_tracking.ros.node import BaseNode, run
from pf_tracking.ros.outputs.tracks import TrackOutput
from pf_tracking.ros.services import answer
from pf_tracking.simulation.warm_up import warm_up_points
from pf_tracking.trackers.points.parameters import PointParameters
from pf_tracking.trackers.points.tracker import PointTracker


class PointTrackerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("point_tracker")
        self._tracker = PointTracker(self.settings[PointParameters])
        self.get_logger().info("loading the kernels")
        warm_up_points()
        self._output = TrackOutput(self, images=False)
        self.create_service(Trigger, "~/reset", answer(self._reset))
        self._input = StreamInput(self, PointCloud2, self.resolve_topic("points"), self._receive)
        self.get_logger().info(f"ready for points on {self._input.topic}")

    def close(self) -> None:
        self._output.clear()

    def _receive(self, cloud: PointCloud2, stamp: float) -> None:
        started, points = time.perf_counter(), points_of(cloud)
        finite = np.isfinite(points).all(axis=1)
        self.diagnostics.counts["points_not_finite"] += int((~finite).sum())
        if self.settings[PointParameters].filter == "extended" and points.shape[1] != 2:
            raise InputError("the extended filter takes the fields range and bearing")
        self._output.send(
            cloud.header, self._tracker.update(points[finite], stamp), [], (0, 0), True, started
        )

    def _reset(self, *_: Any) -> None:
        self._tracker.reset()
        self._output.clear()


def main() -> int:
    return run("point_tracker", PointTrackerNode)


if __name__ == "__main__":
    sys.exit(main())
