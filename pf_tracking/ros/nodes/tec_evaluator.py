"""The `tec_evaluator` node."""

import sys
from collections import Counter
from functools import cache, partial
from typing import Any

from visualization_msgs.msg import MarkerArray

from pf_tracking import msg
from pf_tracking.config.settings import EvaluatorParameters
from pf_tracking.errors import InputError
from pf_tracking.io.messages.tracks import track_of
from pf_tracking.ros.corrections import correction_message
from pf_tracking.ros.inputs.stream import StreamInput
from pf_tracking.ros.live_scoring import LiveScoring
from pf_tracking.ros.node import BaseNode, run
from pf_tracking.ros.outputs.markers import MarkerFrame
from pf_tracking.ros.outputs.quality_markers import QualityMarkers
from pf_tracking.tec.evaluate import Level
from pf_tracking.tec.watcher import Quality, Watcher, WatcherParameters
from pf_tracking.track import Track


class TecEvaluator(BaseNode):
    def __init__(self) -> None:
        super().__init__("tec_evaluator")
        given = self.settings[EvaluatorParameters]
        self._watcher = Watcher(self.settings[WatcherParameters])
        self._quality = self.create_publisher(msg.QualityArray, "quality", 100)
        self._corrections: dict[str, list[Any]] = {}
        publisher = cache(lambda name: self.create_publisher(msg.Correction, name, 100))
        self._markers = self.create_publisher(MarkerArray, "markers", 100)
        self._scenes: dict[str, QualityMarkers] = {}
        for topic in given.sources:
            source = self.resolve_topic(topic)
            if source not in self._scenes:
                self._scenes[source] = QualityMarkers(source)
                self._corrections[source] = list(map(publisher, self._correction_topics(source)))
                StreamInput(self, msg.TrackArray, source, partial(self._receive, source))
        self._scoring = LiveScoring(self, list(self._scenes))
        self.get_logger().info(f"ready for tracks on {', '.join(self._scenes)}")

    def close(self) -> None:
        self._scoring.close()
        for scene in self._scenes.values():
            self._markers.publish(scene.clear())

    def _correction_topics(self, source: str) -> set[str]:
        """The topics on which to correct a source: our own, and the one beside the source.

        A tracker in another namespace listens on the second.
        """
        beside = f"{source.rpartition('/')[0]}/corrections"
        return {self.resolve_topic(name) for name in ("corrections", beside)}

    def _receive(self, source: str, array: Any, stamp: float) -> None:
        self._scoring.take(source, array)
        tracks = self._usable(source, array)
        camera = array.cameras[0] if array.cameras else ""
        qualities, corrections = self._watcher.update(source, stamp, tracks, camera)
        for correction in corrections if self.settings[EvaluatorParameters].correct else ():
            message = correction_message(correction, array.header, source)
            for publisher in self._corrections[source]:
                publisher.publish(message)
            self.diagnostics.counts[f"asked to {correction.action.name.lower()}"] += 1
        judged = [
            msg.Quality(
                id=one.id,
                level=int(one.level),
                reasons=list(one.reasons),
                spread=float(min(one.spread, 1e9)),
            )
            for one in qualities
        ]
        self._quality.publish(
            msg.QualityArray(header=array.header, source=source, qualities=judged)
        )
        if self._markers.get_subscription_count():
            view = MarkerFrame.of(array)
            self._markers.publish(
                self._scenes[source].update(array.header, tracks, qualities, view)
            )
        self._report(source, qualities)

    def _usable(self, source: str, array: Any) -> list[Track]:
        tracks = []
        for message in array.tracks:
            try:
                track = track_of(message)
                if not (
                    (message.has_box or message.has_pose)
                    and track.is_finite()
                    and min(track.box[2:]) >= 0
                ):
                    raise InputError(
                        "it has no box and no pose, or one that is negative or not finite"
                    )
                tracks.append(track)
            except ValueError as error:
                self.diagnostics.warn(
                    "track", f"cannot judge track {message.id} on {source}: {error}"
                )
        return tracks

    def _report(self, source: str, qualities: list[Quality]) -> None:
        levels = Counter(one.level for one in qualities)
        summary = [f"{levels[level]} {level.name.lower()}" for level in Level]
        doubtful = [one for one in qualities if one.level]
        details = [
            f"track {one.id} is {one.level.name.lower()} ({', '.join(one.reasons)})"
            for one in doubtful
        ]
        self.diagnostics.values[source] = "; ".join([", ".join(summary), *details])
        if poor := [
            text for one, text in zip(doubtful, details, strict=True) if one.level is Level.POOR
        ]:
            self.diagnostics.warn(source, f"on {source}, {'; '.join(poor)}")


def main() -> int:
    return run("tec_evaluator", TecEvaluator)


if __name__ == "__main__":
    sys.exit(main())
