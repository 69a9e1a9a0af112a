"""Corrections as messages, and a tracker's subscription to them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from std_msgs.msg import Header

from pf_tracking import msg
from pf_tracking.errors import InputError
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.io.messages.tracks import box_of
from pf_tracking.ros.messages import box_message
from pf_tracking.ros.node import BaseNode
from pf_tracking.tec.corrections import Correction


def correction_message(correction: Correction, header: Header, source: str) -> Any:
    message = msg.Correction(
        header=header,
        source=source,
        id=int(correction.track_id),
        action=int(correction.action),
        duration=float(correction.duration),
    )
    if correction.box is not None:
        velocity = np.array(correction.box_velocity, float)
        message.estimate = msg.Track(
            has_box=True, box=box_message(correction.box), box_velocity=velocity
        )
    return message


def take_corrections(node: BaseNode, apply: Callable[[Correction], bool]) -> None:
    """Hand `apply` the corrections meant for this node's `tracks`, and count what comes of them."""
    own = ("", node.resolve_topic_name("tracks"))
    node.diagnostics.counts.update(corrections_applied=0, corrections_ignored=0)

    def receive(message: Any) -> None:
        if message.source not in own:
            return
        estimate, applied = message.estimate, False
        try:
            applied = apply(
                Correction(
                    message.id,
                    message.action,
                    seconds(message.header.stamp),
                    message.duration,
                    box_of(estimate.box) if estimate.has_box else None,
                    tuple(estimate.box_velocity.tolist()),
                )
            )
        except InputError as error:
            node.diagnostics.warn("correction", f"ignored a correction: {error}")
        node.diagnostics.counts["corrections_applied" if applied else "corrections_ignored"] += 1

    node.create_subscription(msg.Correction, "corrections", receive, 100)
