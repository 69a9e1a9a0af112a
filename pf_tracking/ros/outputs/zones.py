"""The topic `zone_events`, and the counting behind it."""

from collections.abc import Sequence

from std_msgs.msg import Header

from pf_tracking import msg
from pf_tracking.config.settings import WorldParameters, ZoneParameters
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.io.messages.zone_events import event_fields
from pf_tracking.render.zones import zone_caption
from pf_tracking.ros.messages import filled
from pf_tracking.ros.node import BaseNode
from pf_tracking.track import Track
from pf_tracking.zones.counter import ZoneCounter, ZoneEvent
from pf_tracking.zones.shapes import out_of_sight, presences_of, require_ground


class ZoneOutput:
    """Counts the tracks in the zones of a node's parameter `zones`, and publishes the events."""

    def __init__(self, node: BaseNode) -> None:
        self.counter = ZoneCounter(node.settings[ZoneParameters].read())
        require_ground(self.counter.zones, node.settings[WorldParameters].world_frame)
        self._publisher = node.create_publisher(msg.ZoneEvent, "zone_events", 1000)
        self._diagnostics, self._frame_id = node.diagnostics, ""
        node.last_words.append(self._publisher)

    def sift(
        self, stamp: float, tracks: Sequence[Track], size: tuple[int, int], on_ground: bool
    ) -> list[Track]:
        """One instant's tracks, without those that have only been in an ignored place."""
        if self.counter.zones:
            self.counter.ignored.sift(stamp, _placed(tracks, on_ground), size)
        return [one for one in tracks if one.id not in self.counter.ignored.ids]

    def update(
        self, header: Header, tracks: Sequence[Track], size: tuple[int, int], on_ground: bool
    ) -> None:
        """Take one instant's tracks, which are `on_ground` if they are in the world's frame."""
        if not (zones := self.counter.zones):
            return
        if text := out_of_sight(zones, size):
            self._diagnostics.warn("zones", text, once=True)
        if not on_ground and any(one.on_ground for one in zones):
            text = "the zones in metres count nobody, since the camera has no pose"
            self._diagnostics.warn("zones in metres", text)
        self._frame_id = header.frame_id
        tracks = _placed(tracks, on_ground)
        self._publish(self.counter.update(seconds(header.stamp), presences_of(tracks, size)))

    def close(self) -> None:
        """End every visit, since nobody is watched any more."""
        self._publish(self.counter.finish())

    def reset(self) -> None:
        self.close()
        self.counter.clear()

    def _publish(self, events: Sequence[ZoneEvent]) -> None:
        for event in events:
            self._publisher.publish(filled(msg.ZoneEvent(), event_fields(event, self._frame_id)))
        for zone in self.counter.zones:
            words = zone_caption(zone, self.counter.tallies.get(zone.name))
            self._diagnostics.values[f"zone {zone.name}"] = words.removeprefix(f"{zone.name}: ")


def _placed(tracks: Sequence[Track], on_ground: bool) -> Sequence[Track]:
    """The tracks, with no positions unless those are on the ground."""
    return tracks if on_ground else [one.in_pixels_only() for one in tracks]
