"""People for Nav2: as points for a costmap or a collision monitor, and as people_msgs."""

import math
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from pf_tracking.arrays import Array
from pf_tracking.config.settings import BaseFrameParameters, OutlookParameters
from pf_tracking.detection import PERSON
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.robot.choice import is_obstacle
from pf_tracking.robot.obstacles import TIMES, clearing_ring, obstacle_points
from pf_tracking.ros.messages import point
from pf_tracking.ros.node import BaseNode
from pf_tracking.ros.outputs.forecasts import Outlook
from pf_tracking.track import Track

social: Any = import_module("people_msgs.msg") if find_spec("people_msgs") else None

_RING_PERIOD = 0.2  # seconds. A costmap clears with the latest ring at each of its updates.
_WALKING = 0.2  # m/s, under which a velocity gives no heading
_FIELDS = [
    PointField(name=name, offset=4 * k, datatype=PointField.FLOAT32, count=1)
    for k, name in enumerate("xyz")
]


class NavigationOutput:
    """Publishes `obstacles`, `obstacles_clearing` and `people`, each while it is subscribed."""

    def __init__(self, node: BaseNode) -> None:
        self._parameters, self._diagnostics = node.settings[OutlookParameters], node.diagnostics
        self._obstacles = node.create_publisher(PointCloud2, "obstacles", 10)
        self._clearing = node.create_publisher(PointCloud2, "obstacles_clearing", 10)
        self._people = social and node.create_publisher(social.People, "people", 10)
        base = Header(frame_id=node.settings[BaseFrameParameters].base_frame.lstrip("/"))
        self._ring, self._ring_at = _cloud(base, clearing_ring()), -math.inf

    def publish(self, outlook: Outlook, followed: int) -> None:
        """Publish what a tracker sees. A blind one must not call this: no points means a free way.

        `followed` is the id of the chosen track, or 0.
        """
        if self._obstacles.get_subscription_count():
            left_out = 0 if self._parameters.followed_is_obstacle else followed
            people = [one for one in outlook.placed if is_obstacle(one) and one.id != left_out]
            points = obstacle_points(people, outlook.paths(TIMES.tolist()), outlook.optical)
            self._obstacles.publish(_cloud(outlook.header, points))
        if self._clearing.get_subscription_count():
            self._publish_ring(outlook.header.stamp)
        if self._people and self._people.get_subscription_count():
            self._publish_people(outlook)

    def _publish_ring(self, stamp: Any) -> None:
        if not 0 <= seconds(stamp) - self._ring_at < _RING_PERIOD:
            self._ring.header.stamp, self._ring_at = stamp, seconds(stamp)
            self._clearing.publish(self._ring)

    def _publish_people(self, outlook: Outlook) -> None:
        if outlook.optical:
            self._diagnostics.warn(
                "people",
                "nothing is sent on people, whose readers need a frame with z up: set use_tf",
            )
        else:
            people = [
                _person(one) for one in outlook.placed if one.confirmed and one.label == PERSON
            ]
            self._people.publish(social.People(header=outlook.header, people=people))


def _cloud(header: Header, points: Array) -> PointCloud2:
    cloud = PointCloud2(header=header, height=1, width=len(points), fields=_FIELDS, is_dense=True)
    cloud.point_step, cloud.row_step = 12, 12 * len(points)
    cloud.data.frombytes(points.astype("<f4").tobytes())
    return cloud


def _person(track: Track) -> Any:
    """A person as social layers read one: z is the heading, and the tags are an id and no group."""
    assert track.position and track.velocity
    vx, vy, _ = track.velocity
    heading = math.atan2(vy, vx) if math.hypot(vx, vy) > _WALKING else 0.0
    return social.Person(
        name=str(track.id),
        position=point((*track.position[:2], heading)),
        velocity=point((vx, vy, 0.0)),
        reliability=float(track.confidence),
        tagnames=["id", "group_id"],
        tags=[str(track.id), "-1"],
    )
