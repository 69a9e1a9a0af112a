"""The evaluator's audit of other trackers: their messages meet their images, and are repaired."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from std_msgs.msg import Header

from pf_tracking.audit.auditor import Auditor
from pf_tracking.audit.findings import Claim, Finding
from pf_tracking.config.settings import RunParameters
from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.io.messages.claims import claims_of, repair
from pf_tracking.ros.inputs.image import ImageInput
from pf_tracking.ros.inputs.topic_types import installed
from pf_tracking.ros.node import BaseNode
from pf_tracking.ros.reid import node_embedder
from pf_tracking.sensing.detections import HISTORY
from pf_tracking.sensing.detector_parameters import AppearanceParameters
from pf_tracking.sensing.sync.clock import REWIND
from pf_tracking.simulation.warm_up import warm_up_multi
from pf_tracking.trackers.multi_parameters import MultiParameters

Verdict = Callable[[Any, float, Sequence[Claim], Sequence[Finding]], None]
"""Takes a message and its stamp, its claims, and what the audit has made of each."""

_PATIENCE = 0.5  # seconds for which a message waits for its image
_SAME, _STALE = 1e-3, 0.2  # seconds by which an image may be stamped after its tracks, and before
_MOST_FRAMES = 60
_USUAL_SIZE = 640, 480  # by which boxes are drawn, until an image has come


@dataclass(eq=False)
class _Audited:
    """One source. `waiting` holds messages with their stamps and times of arrival."""

    kind: str
    auditor: Auditor
    verdict: Verdict
    publishers: list[Any]
    waiting: deque[tuple[Any, float, float]] = field(default_factory=deque)
    seen_until: float = -math.inf


class Auditing:
    """Subscribes to `image`, and audits the sources that are added. `size` is the last image's."""

    def __init__(self, node: BaseNode) -> None:
        self._node, self.size = node, _USUAL_SIZE
        self._parameters = MultiParameters(**node.settings[AppearanceParameters].values())
        node.get_logger().info("loading the kernels")
        warm_up_multi(self._parameters)
        self._embedder = node_embedder(node, self._parameters)
        self._sources: dict[str, _Audited] = {}
        self._frames: deque[Frame] = deque(maxlen=_MOST_FRAMES)
        self._images = ImageInput(node, "image", self._see)
        node.polls.append(self._drain)

    def __contains__(self, source: str) -> bool:
        return source in self._sources

    def add(self, source: str, kind: str, verdict: Verdict, several: bool) -> None:
        """Audit a source of the named type afresh.

        The first one is repaired on `repaired`, and each of `several` on `<source>/repaired`.
        """
        node = self._node
        for publisher in self._sources[source].publishers if source in self._sources else ():
            node.destroy_publisher(publisher)
        first = next(iter(self._sources), source) == source
        topics = ["repaired"] * first + [f"{source}/repaired"] * several
        publishers = [node.create_publisher(installed(kind), name, 100) for name in topics]
        auditor = Auditor(self._parameters, node.settings[RunParameters].seed, self._embedder)
        self._sources[source] = _Audited(kind, auditor, verdict, publishers)
        names = " and ".join(one.topic_name for one in publishers)
        node.get_logger().info(f"auditing {source} by {self._images.topic}, into {names}")

    def take(self, source: str, message: Any, stamp: float) -> None:
        self._sources[source].waiting.append((message, stamp, time.monotonic()))
        self._drain()

    def _see(self, frame: Frame, _: Header) -> None:
        frames, self.size = self._frames, frame.size
        while frames and not 0 < frame.stamp - frames[0].stamp <= HISTORY:
            frames.popleft()
        if frames and frame.stamp <= frames[-1].stamp - REWIND:
            frames.clear()
        if not frames or frame.stamp > frames[-1].stamp:
            frames.append(frame)
        self._drain()

    def _drain(self) -> bool:
        """Audit the messages that need wait no longer, and say whether any is left."""
        for source, own in self._sources.items():
            while own.waiting and not self._expects_image(*own.waiting[0][1:]):
                self._audit(source, own, *own.waiting.popleft()[:2])
        return any(one.waiting for one in self._sources.values())

    def _expects_image(self, stamp: float, arrived: float) -> bool:
        if self._frames and -_SAME <= self._frames[-1].stamp - stamp <= HISTORY:
            return False
        offered = self._node.count_publishers(self._images.topic)
        return bool(offered) and time.monotonic() - arrived < _PATIENCE

    def _audit(self, source: str, own: _Audited, message: Any, stamp: float) -> None:
        diagnostics, claims = self._node.diagnostics, claims_of(own.kind, message)
        if stamp <= own.seen_until - REWIND:
            own.seen_until = -math.inf
        frames = [one for one in self._frames if own.seen_until < one.stamp <= stamp + _SAME]
        if not frames or stamp - frames[-1].stamp > _STALE:
            frames = []
            diagnostics.counts["audited_without_image"] += 1
            diagnostics.warn(
                f"image for {source}",
                f"{self._images.topic} has no image with the stamp of {source}, "
                "so its ids are passed on unchecked",
            )
        try:
            for frame in frames:
                own.seen_until = frame.stamp
                if frame is not frames[-1]:
                    own.auditor.pass_over(frame)
            findings = own.auditor.update(frames[-1] if frames else None, stamp, claims)
        except InputError as error:
            self._images.skip(error)
            findings = own.auditor.update(None, stamp, claims)
        if claims and not any(one.id for one in claims):
            diagnostics.warn(f"ids on {source}", f"{source} has no ids: it may be a detector's")
        own.verdict(message, stamp, claims, findings)
        repair(own.kind, message, findings, lambda name: installed(name)())
        for publisher in own.publishers:
            publisher.publish(message)
