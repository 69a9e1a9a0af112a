"""Zones' events as the fields of our message, for rclpy and for bags alike."""

from typing import Any

from pf_tracking.io.messages.encodings import nanoseconds
from pf_tracking.zones.counter import ZoneEvent


def event_fields(event: ZoneEvent, frame_id: str) -> dict[str, Any]:
    sec, nanosec = divmod(max(nanoseconds(event.stamp), 0), 10**9)
    return {
        "header": {"stamp": {"sec": sec, "nanosec": nanosec}, "frame_id": frame_id},
        "zone": event.zone,
        "event": event.event,
        "id": int(event.id),
        "label": event.label,
        "direction": event.direction,
        "dwell": float(event.dwell),
    }
