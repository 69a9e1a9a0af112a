"""The `tec_evaluator` node."""

import sys
from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from visualization_msgs.msg import MarkerArray

from pf_tracking import msg
from pf_tracking.audit.findings import Claim, Finding
from pf_tracking.audit.watching import number_of, tracks_of_claims
from pf_tracking.config.settings import EvaluatorParameters
from pf_tracking.errors import InputError
from pf_tracking.io.messages.claims import OURS
from pf_tracking.io.messages.tracks import track_of
from pf_tracking.ros.corrections import correction_message
from pf_tracking.ros.inputs.tracks import TracksInput
from pf_tracking.ros.live_scoring import LiveScoring
from pf_tracking.ros.messages import track_message
from pf_tracking.ros.node import BaseNode, run
from pf_tracking.ros.outputs.markers import MarkerFrame
from pf_tracking.ros.outputs.quality_markers import QualityMarkers
from pf_tracking.tec.evaluate import Level
from pf_tracking.tec.watcher import Quality, Watcher, WatcherParameters
from pf_tracking.track import Track

if TYPE_CHECKING:
    from pf_tracking.ros.auditing import Auditing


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
        self._auditing: Auditing | None = None
        for source in dict.fromkeys(map(self.resolve_topic, given.sources)):
            self._scenes[source] = QualityMarkers(source)
            self._corrections[source] = list(map(publisher, self._correction_topics(source)))
        for source in self._scenes:
            callbacks = partial(self._receive, source), partial(self._expect, source)
            TracksInput(self, source, *callbacks)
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

    def _expect(self, source: str, kind: str) -> None:
        """Prepare for a source's type. Our own tracks are audited only if `image` is remapped."""
        if kind != OURS or self.is_remapped("image") or source in (self._auditing or ()):
            from pf_tracking.ros.auditing import Auditing  # the engine is slow to load

            self._auditing = self._auditing or Auditing(self)
            verdict = partial(self._take_findings, source, kind)
            self._auditing.add(source, kind, verdict, len(self._scenes) > 1)

    def _receive(self, source: str, message: Any, stamp: float) -> None:
        if self._auditing and source in self._auditing:
            self._auditing.take(source, message, stamp)
        else:
            self._judge(source, message, stamp)

    def _take_findings(
        self,
        source: str,
        kind: str,
        message: Any,
        stamp: float,
        claims: Sequence[Claim],
        findings: Sequence[Finding],
    ) -> None:
        """Judge an audited message. Another tracker's is first put in our own type."""
        if kind != OURS:
            assert self._auditing is not None
            width, height = self._auditing.size
            message = msg.TrackArray(
                header=message.header,
                cameras=[message.header.frame_id],
                image_width=width,
                image_height=height,
                tracks=list(map(track_message, tracks_of_claims(claims, findings))),
            )
        pairs = zip(claims, findings, strict=True)
        switched = [number_of(claim.id) for claim, found in pairs if found.switched]
        self.diagnostics.counts["identity_switches"] += len(switched)
        self._judge(source, message, stamp, switched, listens=kind == OURS)

    def _judge(
        self,
        source: str,
        array: Any,
        stamp: float,
        switched: Sequence[int] = (),
        listens: bool = True,
    ) -> None:
        """Publish the quality of a TrackArray, and corrections if its tracker `listens` to them."""
        self._scoring.take(source, array)
        tracks = self._usable(source, array)
        camera = array.cameras[0] if array.cameras else ""
        qualities, corrections = self._watcher.update(source, stamp, tracks, camera, switched)
        for correction in (
            corrections if listens and self.settings[EvaluatorParameters].correct else ()
        ):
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
