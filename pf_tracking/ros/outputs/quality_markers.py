"""Each track's quality in RViz: a green, yellow or red light above it, with the reasons."""

from collections.abc import Sequence

from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from pf_tracking.ros.messages import point, vector
from pf_tracking.ros.outputs.markers import Display, MarkerFrame, figure_of
from pf_tracking.tec.evaluate import Level
from pf_tracking.tec.watcher import Quality
from pf_tracking.track import Track, TrackState

_COLOURS = {
    Level.GOOD: (0.1, 0.9, 0.2),
    Level.MEDIUM: (1.0, 0.85, 0.0),
    Level.POOR: (1.0, 0.1, 0.1),
}


class QualityMarkers(Display):
    """The markers of one source, in namespaces that name it."""

    def __init__(self, source: str) -> None:
        super().__init__()
        self._source = source

    def update(
        self,
        header: Header,
        tracks: Sequence[Track],
        qualities: Sequence[Quality],
        view: MarkerFrame,
    ) -> MarkerArray:
        markers = []
        for track, quality in zip(tracks, qualities, strict=True):
            if track.state is TrackState.TENTATIVE:
                continue
            figure, (red, green, blue) = figure_of(track, view), _COLOURS[quality.level]
            shared = {
                "header": header,
                "id": int(track.id % 2**31),
                "color": ColorRGBA(r=red, g=green, b=blue, a=1.0),
            }
            light = Marker(
                ns=f"quality {self._source}", type=Marker.SPHERE, scale=vector([0.25] * 3), **shared
            )
            light.pose.position = point(figure.above(0.55))
            markers.append(light)
            if quality.reasons:
                text = Marker(
                    ns=f"reasons {self._source}",
                    type=Marker.TEXT_VIEW_FACING,
                    scale=vector([0, 0, 0.2]),
                    **shared,
                )
                text.text = "\n".join(quality.reasons)
                text.pose.position = point(figure.above(0.75 + 0.1 * len(quality.reasons)))
                markers.append(text)
        return self.show(header, markers)
