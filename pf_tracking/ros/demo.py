"""The ROS half of the demo: a bag through `player` and `multi_tracker`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from sensor_msgs.msg import Image

from pf_tracking import msg
from pf_tracking.arrays import Array
from pf_tracking.geometry.camera import Pose
from pf_tracking.io.encodings import seconds
from pf_tracking.ros.bridge import to_bgr
from pf_tracking.ros.messages import track_of
from pf_tracking.ros.replay import Graph, keep_on_loopback
from pf_tracking.track import Track


def replay(
    bag: Path, pose: Pose, seed: int, count: int, on_image: Callable[[Array], None]
) -> list[tuple[float, list[Track]]]:
    """Each frame's stamp and tracks, for a bag of `count` frames. Annotated images go to a call."""
    results: list[tuple[float, list[Track]]] = []
    drawn: list[float] = []

    def take_tracks(array: Any) -> None:
        results.append((seconds(array.header.stamp), [track_of(one) for one in array.tracks]))

    def take_image(image: Image) -> None:
        drawn.append(seconds(image.header.stamp))
        on_image(to_bgr(image))

    keep_on_loopback()
    with Graph() as graph:
        graph.listen(msg.TrackArray, "tracks", take_tracks)
        graph.listen(Image, "image_annotated", take_image)
        placed = {
            "pose.position": pose.position.tolist(),
            "pose.quaternion": pose.quaternion.tolist(),
        }
        graph.start("multi_tracker", {"seed": seed, **placed})
        graph.wait("the tracker to start", lambda: graph.node.count_publishers("tracks"), 900)
        player = graph.start("player", {"source": str(bag.absolute()), "rate": 0.0})
        graph.wait("the player to end", lambda: player.popen.poll() == 0, 60 + 2 * count)
        graph.wait("the last image", lambda: drawn[-1:] == [stamp for stamp, _ in results[-1:]], 60)
    return results
