"""An observer's embeddings: of which people, and their messages."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from std_msgs.msg import Header

from pf_tracking import msg
from pf_tracking.detection import PERSON
from pf_tracking.geometry.camera import Camera
from pf_tracking.io.messages.embeddings import embedding_fields
from pf_tracking.render.mosaic import box_in_view
from pf_tracking.ros.inputs.followed import FollowedInput
from pf_tracking.ros.messages import box_message
from pf_tracking.ros.node import BaseNode
from pf_tracking.sensing.camera.upright import Upright
from pf_tracking.sensing.reid.choice import Person
from pf_tracking.sensing.reid.crops import Embedding
from pf_tracking.track import Track, TrackState

_STALE = 1.0  # seconds, past which a track no longer says where its person is
_LEAST_SHOWN, _LONGEST_UNSEEN = 0.5, 0.2  # of a body, and seconds


class EmbeddingOutput:
    """Publishes `embeddings`, and places the fused tracks for the choice of crops."""

    def __init__(self, node: BaseNode) -> None:
        self._publisher = node.create_publisher(msg.Embeddings, "embeddings", 30)
        self._followed = FollowedInput(node)

    def people(
        self, tracks: Sequence[Track], age: float, camera: Camera, own: Sequence[bool]
    ) -> list[Person]:
        """Where a camera shows the tracked people, `age` seconds after their tracks' stamp.

        `own` says which of the fused cameras have this one's frame.
        """
        followed, people = self._followed.id, []
        for one in tracks if abs(age) < _STALE else ():
            if one.label == PERSON and one.state != TrackState.LOST and one.is_finite():
                x, y, z = (np.array(one.position) + age * np.array(one.velocity)).tolist()
                box = box_in_view(replace(one, position=(x, y, z)), camera, camera.lens.size)
                shown = max(compress(one.visibility, own), default=1.0)
                in_sight = shown > _LEAST_SHOWN and one.time_unseen < _LONGEST_UNSEEN
                if min(box[2:]) > 0:
                    people.append(Person(one.id, box, one.confidence, one.id == followed, in_sight))
        return people

    def publish(
        self, embeddings: Sequence[Embedding], headers: Mapping[float, Header], upright: Upright
    ) -> None:
        """Send one message for each frame, with its boxes turned back."""
        for stamp in sorted({one.stamp for one in embeddings} & set(headers)):
            own = [one for one in embeddings if one.stamp == stamp]
            fields = embedding_fields(own, upright.raw_size)
            fields["boxes"] = [box_message(upright.back.box(box)) for box in fields["boxes"]]
            self._publisher.publish(msg.Embeddings(header=headers[stamp], **fields))
