"""The processor time of the `multi_tracker` node. This one runs where ROS is, and prints JSON."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

FRAMES, PERIOD, ROUNDS, IDLE = 150, 1 / 30, 3, 15.0


def cost() -> Any:
    """All threads of a node, for 1280x720 images of a simulated square at 30 Hz.

    The peer is a plain rclpy node that only receives each image and answers with no tracks. The two
    take turns. Idle is with no images, as a share of one core.
    """
    python = Path(__file__).parents[1] / ".venv/bin/python"
    found = json.loads(subprocess.check_output([python, "-I", __file__]))
    ours, peer = found["multi_tracker"], found["echo"]
    yield "Receive and answer", "`multi_tracker`", "Idle"
    yield f"{peer:.2f} ms", f"{ours:.2f} ms, {ours / peer:.2f} times", f"{found['idle']:.1f}%"


def echo() -> None:
    import rclpy
    from sensor_msgs.msg import Image

    from pf_tracking.msg import TrackArray

    rclpy.init()
    node = rclpy.create_node("echo")
    out = node.create_publisher(TrackArray, "tracks", 100)
    node.create_subscription(Image, "echo", lambda m: out.publish(TrackArray(header=m.header)), 60)
    print("ready for images", flush=True)
    rclpy.spin(node)


def seconds_used(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def measure() -> dict[str, float]:
    from sensor_msgs.msg import Image
    from std_msgs.msg import Header

    from pf_tracking.msg import TrackArray
    from pf_tracking.ros.bridge import to_message
    from pf_tracking.ros.messages import time_message
    from pf_tracking.ros.replay import Graph, keep_on_loopback
    from pf_tracking.simulation.film import Film
    from pf_tracking.simulation.scene import overlooking, plaza

    film = Film(plaza(20), overlooking(size=(1280, 720)))
    frames = [film.frame(index * PERIOD) for index in range(FRAMES * (ROUNDS + 1))]
    keep_on_loopback()
    with Graph() as graph:
        answers: list[Any] = []
        graph.listen(TrackArray, "tracks", answers.append)
        inside = "--ros-args", "-r", f"__ns:={graph.namespace}"
        nodes = {
            "image": graph.start("multi_tracker", {}),
            "echo": graph.run("echo", [sys.executable, __file__, *inside]),
        }
        graph.wait("the nodes", lambda: all("ready for" in one.output for one in nodes.values()))
        cameras = {topic: graph.node.create_publisher(Image, topic, 10) for topic in nodes}
        time.sleep(4)
        idle = seconds_used(nodes["image"].popen.pid)
        time.sleep(IDLE)
        idle = 100 * (seconds_used(nodes["image"].popen.pid) - idle) / IDLE
        costs: dict[str, list[float]] = {topic: [] for topic in nodes}
        for start in range(0, len(frames), FRAMES):
            for topic, process in nodes.items():
                answers.clear()
                before = seconds_used(process.popen.pid)
                for frame in frames[start : start + FRAMES]:
                    due, stamp = time.monotonic() + PERIOD, round(1e9 * (1 + frame.stamp))
                    cameras[topic].publish(
                        to_message(frame.image, Header(stamp=time_message(stamp)))
                    )
                    while (left := due - time.monotonic()) > 0:
                        graph.spin(left)
                costs[topic].append(
                    1000 * (seconds_used(process.popen.pid) - before) / len(answers)
                )
    ours, peer = (median(one[1:]) for one in costs.values())
    return {"multi_tracker": ours, "echo": peer, "idle": idle}


if __name__ == "__main__":
    echo() if sys.argv[1:] else print(json.dumps(measure()))
