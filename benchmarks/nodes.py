"""The `multi_tracker` node under a live camera. This one runs where ROS is, and prints JSON."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

FRAMES, PERIOD = 900, 1 / 30


def live():  # noqa: ANN201 (the table's type lives beside the peers, which are not installed here)
    """1280x720 at 30 Hz, reliable, from another process on the same host.

    Latency is from publishing an image to receiving its tracks. The start is from a new process,
    with its kernels cached, to its first answer: the median of five.
    """
    python = Path(__file__).parents[1] / ".venv/bin/python"
    found = json.loads(subprocess.check_output([python, "-I", __file__]))
    yield "Frames tracked", "Median latency", "95th percentile", "Warm start"
    yield (
        f"{found['tracked']} of {FRAMES}",
        *(f"{1000 * one:.1f} ms" for one in found["latency"]),
        f"{found['start']:.1f} s",
    )


def measure() -> dict:
    from sensor_msgs.msg import Image
    from std_msgs.msg import Header

    from pf_tracking import msg
    from pf_tracking.io.messages.encodings import seconds
    from pf_tracking.ros.bridge import to_message
    from pf_tracking.ros.messages import time_message
    from pf_tracking.ros.replay import Graph, keep_on_loopback
    from pf_tracking.simulation.film import Film
    from pf_tracking.simulation.scene import overlooking, plaza

    images = [
        frame.image for frame, _ in Film(plaza(10), overlooking(size=(1280, 720))).frames(10, 30)
    ]
    images += images[::-1]
    keep_on_loopback()
    starts = []
    for count in (0, 0, 0, 0, 0, FRAMES):  # the first start compiles
        with Graph() as graph:
            delays: list[float] = []
            graph.listen(
                msg.TrackArray,
                "tracks",
                lambda one, to=delays: to.append(time.time() - seconds(one.header.stamp)),
            )
            camera, started = graph.node.create_publisher(Image, "image", 10), time.monotonic()
            graph.run(
                "multi_tracker",
                [
                    f"{sys.prefix}/lib/pf_tracking/multi_tracker",
                    "--ros-args",
                    "-r",
                    f"__ns:={graph.namespace}",
                ],
            )

            def send(index: int, camera=camera, graph=graph) -> None:  # noqa: ANN001
                due = (time.monotonic() // PERIOD + 1) * PERIOD
                camera.publish(
                    to_message(
                        images[index % len(images)], Header(stamp=time_message(time.time_ns()))
                    )
                )
                while (left := due - time.monotonic()) > 0:
                    graph.spin(left)

            while not delays:
                send(0)
            starts.append(time.monotonic() - started)
            settled = time.monotonic() + 1
            graph.wait("the queue to empty", lambda settled=settled: time.monotonic() > settled)
            delays.clear()
            for index in range(count):
                send(index)
            graph.spin(0.2)
    return {
        "tracked": len(delays),
        "latency": np.percentile(delays, [50, 95]).tolist(),
        "start": float(np.median(starts[1:])),
    }


if __name__ == "__main__":
    print(json.dumps(measure()))
