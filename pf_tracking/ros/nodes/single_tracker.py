"""The `single_tracker` node."""

import sys
import time
from collections import deque
from typing import Any

from std_msgs.msg import Header
from std_srvs.srv import Trigger

from pf_tracking import srv
from pf_tracking.config.settings import (
    BlurParameters,
    RunParameters,
    SceneParameters,
    TargetParameters,
)
from pf_tracking.errors import InputError, about
from pf_tracking.frame import Frame
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.io.messages.tracks import box_of
from pf_tracking.render.blur import Hiding
from pf_tracking.render.overlay import Overlay
from pf_tracking.ros.corrections import take_corrections
from pf_tracking.ros.inputs.image import ImageInput
from pf_tracking.ros.node import BaseNode, run
from pf_tracking.ros.outputs.tracks import TrackOutput
from pf_tracking.ros.services import answer
from pf_tracking.sensing.sync.clock import REWIND
from pf_tracking.simulation.warm_up import warm_up_single
from pf_tracking.track import TrackState
from pf_tracking.trackers.single.parameters import SingleParameters
from pf_tracking.trackers.single.tracker import SingleTracker

_KEPT_TIME = 0.9  # seconds of images in which a box can still be chosen
_SAME_PICTURE = 0.2  # seconds
_KEPT_BYTES = 100_000_000


class SingleTrackerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("single_tracker")
        parameters = self.settings[SingleParameters]
        self._first_boxes = self.settings[TargetParameters].first_boxes()
        self._polygon = self.settings[TargetParameters].polygon
        self._tracker = SingleTracker(
            parameters,
            motion_prior=self.settings[SceneParameters].prior(),
            seed=self.settings[RunParameters].seed,
        )
        self._recent: deque[Frame] = deque()
        self._armed, self._first_stamp = True, -1.0  # the boxes fit the image of this stamp alone

        self.get_logger().info("loading the kernels")
        warm_up_single(parameters)
        hiding = Hiding.of(self.settings[BlurParameters].blur, tracks_everyone=False)
        self._output = TrackOutput(self, Overlay(hiding, draws_lost=True))
        self.create_service(srv.AddTarget, "~/add_target", answer(self._add))
        self.create_service(srv.RemoveTarget, "~/remove_target", answer(self._remove))
        self.create_service(Trigger, "~/reset", answer(self._reset))
        take_corrections(self, self._tracker.correct)
        self._input = ImageInput(self, "image", self._receive)
        self.get_logger().info(f"ready for images on {self._input.topic}")

    def close(self) -> None:
        self._output.clear()

    def _receive(self, frame: Frame, header: Header) -> None:
        started, recent = time.perf_counter(), self._recent
        if recent and frame.stamp <= recent[-1].stamp - REWIND:
            self._tracker.reset()  # the recording starts again, and so do its targets
            recent.clear()
            self._armed = frame.stamp < self._first_stamp + _SAME_PICTURE
            if not self._armed:
                self.diagnostics.warn("rewound", "the jump in time has removed every target")
        due = self._armed and frame.stamp >= self._first_stamp
        if not (due and (self._first_boxes or self._polygon)):
            tracks = self._tracker.update(frame)
        else:
            self._armed = False
            self._first_stamp = frame.stamp if self._first_stamp < 0 else self._first_stamp
            with about("parameter boxes"):
                for box in self._first_boxes:
                    self._tracker.add(frame, box)
            if self._polygon:
                with about("parameter polygon"):
                    self._tracker.add(frame, polygon=self._polygon)
            tracks = self._tracker.tracks
        recent.append(frame)
        while len(recent) > 1 and (
            frame.stamp - recent[0].stamp > _KEPT_TIME
            or len(recent) * frame.image.nbytes > _KEPT_BYTES
        ):
            recent.popleft()
        self._output.publish(frame, header, tracks, None, started)
        if lost := [str(track.id) for track in tracks if track.state is TrackState.LOST]:
            self.diagnostics.warn("lost", f"lost target {', '.join(lost)}")

    def _add(self, request: Any, response: Any) -> None:
        if not self._recent:
            raise InputError(f"no image has arrived on {self._input.topic} yet")
        stamp = seconds(request.stamp) or self._recent[-1].stamp
        frame = min(self._recent, key=lambda one: abs(one.stamp - stamp))
        if abs(frame.stamp - stamp) > 0.1:
            first, last = self._recent[0].stamp, self._recent[-1].stamp
            raise InputError(
                f"no image at {stamp:.3f} s: those from {first:.3f} to {last:.3f} s are kept"
            )
        response.id = self._tracker.add(
            frame, box_of(request.box), polygon=[(one.x, one.y) for one in request.polygon] or None
        )

    def _remove(self, request: Any, _: Any) -> None:
        self._tracker.remove(request.id)

    def _reset(self, *_: Any) -> None:
        self._tracker.reset()
        self._first_boxes, self._polygon = [], ()
        self._output.clear()


def main() -> int:
    return run("single_tracker", SingleTrackerNode)


if __name__ == "__main__":
    sys.exit(main())
