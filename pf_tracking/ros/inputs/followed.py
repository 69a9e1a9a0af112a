"""Which of the fused tracks is being followed, as a node beside the tracker can tell."""

import math
import time
from collections.abc import Sequence

from geometry_msgs.msg import PoseStamped

from pf_tracking.ros.node import BaseNode
from pf_tracking.track import Track, Vector

_REACH = 0.5  # metres, since the pose and the tracks may be a few frames apart
_MEMORY = (
    30.0  # seconds. Nothing is published while that person is in doubt, when they matter most.
)


class FollowedInput:
    """A subscription to `followed`. Unless it is remapped, that is beside the `tracks`."""

    def __init__(self, node: BaseNode) -> None:
        beside = node.resolve_topic("tracks").rpartition("/")[0] + "/followed"
        topic = "followed" if node.is_remapped("followed") else beside
        node.create_subscription(PoseStamped, topic, self._receive, 1)
        self._place: Vector | None = None
        self._id: int | None = None
        self._heard = -math.inf

    def id_among(self, tracks: Sequence[Track]) -> int | None:
        """The id of the track that was at the followed pose, when that last came."""
        if (place := self._place) is not None:
            apart = [(math.dist(one.position, place), one.id) for one in tracks if one.position]
            self._id = min((one for one in apart if one[0] < _REACH), default=(0, self._id))[1]
            self._place = None
        return self._id if time.monotonic() - self._heard < _MEMORY else None

    def _receive(self, message: PoseStamped) -> None:
        at = message.pose.position
        self._place, self._heard = (at.x, at.y, at.z), time.monotonic()
