"""The ROS half of the demo: a bag through `player`, `stereo_fusion` and `tec_evaluator`."""

import time
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from sensor_msgs.msg import Image

from pf_tracking import msg
from pf_tracking.arrays import Array
from pf_tracking.geometry.camera import Pose
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.io.messages.tracks import track_of
from pf_tracking.ros.bridge import to_bgr
from pf_tracking.ros.replay import Graph, keep_on_loopback
from pf_tracking.track import Track


def replay(
    bag: Path, poses: Mapping[str, Pose], seed: int, count: int, on_image: Callable[[Array], None]
) -> tuple[list[tuple[float, list[Track]]], Counter[int]]:
    """Each instant's stamp and tracks, and how often each level of quality was given.

    `poses` are those of the bag's cameras, by name. Annotated images go to `on_image`.
    """
    results: list[tuple[float, list[Track]]] = []
    levels: Counter[int] = Counter()
    drawn: list[float] = []

    def take_tracks(array: Any) -> None:
        results.append((seconds(array.header.stamp), [track_of(one) for one in array.tracks]))

    def take_image(image: Image) -> None:
        drawn.append(seconds(image.header.stamp))
        on_image(to_bgr(image))
        pace.publish(msg.TrackArray())  # the player waits for this, so that no image is dropped

    keep_on_loopback()
    with Graph() as graph:
        pace = graph.node.create_publisher(msg.TrackArray, "pace", 10)
        graph.listen(msg.TrackArray, "tracks", take_tracks)
        graph.listen(Image, "image_annotated", take_image)
        graph.listen(
            msg.QualityArray,
            "quality",
            lambda array: levels.update(one.level for one in array.qualities),
        )
        cameras = {
            "cameras": [f"/{name}" for name in poses],
            "poses": [
                value
                for one in poses.values()
                for value in (*one.position.tolist(), *one.quaternion.tolist())
            ],
            "image_transport": "compressed",
        }
        graph.start("stereo_fusion", {"seed": seed, "detector": "none", "reid": "none", **cameras})
        graph.start("tec_evaluator", {})
        graph.wait("the evaluator to start", lambda: graph.node.count_publishers("quality"))
        graph.wait("the tracker to start", lambda: graph.node.count_publishers("tracks"), 900)
        player = graph.start(
            "player", {"source": str(bag.absolute()), "rate": 0.0}, "-r", "tracks:=pace"
        )
        graph.wait("the player to end", lambda: player.popen.poll() == 0, 60 + 2 * count)
        deadline = time.monotonic() + 10  # the last may have waited for a camera that seemed to lag
        graph.wait("the last tracks", lambda: len(results) >= count or time.monotonic() > deadline)
        graph.wait("the last image", lambda: drawn[-1:] == [stamp for stamp, _ in results[-1:]], 60)
    return results, levels
