"""Run by test_hosts in a fresh network namespace, which is the fusing host.

Each camera and its observer get a further namespace, joined by a veth pair to a bridge here.
"""

import json
import math
import os
import subprocess
import sys
import time
from pathlib import Path

import rclpy
from ros_helpers import InstalledGraph, image_message
from scenes import CAMERA, SIDE, calibration_yaml, film, walker
from sensor_msgs.msg import Image

from pf_tracking import Frame, msg
from pf_tracking.io.messages.tracks import track_of

CAMERAS = {"left": CAMERA, "right": SIDE}
PERSON = walker((1, -3, -2), (5, 0, 1), (600, 0, 1))  # walks in, and then stands


def ip(*words, host=None):
    subprocess.run([*(host or []), "ip", *map(str, words)], check=True)


def publish(name, namespace, cue):
    """A live camera, on the clock that all the hosts share. The file `cue` says when to walk."""
    rclpy.init()
    node, scene = (
        rclpy.create_node("camera", namespace=f"{namespace}/{name}"),
        film(PERSON, camera=CAMERAS[name]),
    )
    images = node.create_publisher(Image, "image", 10)
    for _ in range(1500):
        time.sleep(-time.time() % 0.2)
        stamp = round(time.time(), 1)
        images.publish(
            image_message(
                Frame(scene.frame(stamp - float(Path(cue).read_text() or stamp)).image, stamp)
            )
        )


def make_host(graph, number):
    """Returns the command that enters it. Its shared memory is its own too."""
    holder = graph.run(
        "host",
        [
            "unshare",
            "-n",
            "-m",
            "sh",
            "-c",
            "mount -t tmpfs none /dev/shm && echo up && exec sleep 600",
        ],
    )
    graph.wait("the host", lambda: "up" in holder.output, 10)
    enter = ["nsenter", "-t", str(holder.popen.pid), "-n", "-m"]
    ip(
        "link",
        "add",
        f"port{number}",
        "type",
        "veth",
        "peer",
        "name",
        "eth",
        "netns",
        holder.popen.pid,
    )
    ip("link", "set", f"port{number}", "master", "switch", "up")
    for words in (
        ("addr", "add", f"10.0.0.{number}/24", "dev", "eth"),
        ("link", "set", "eth", "up"),
        ("link", "set", "lo", "up", "multicast", "on"),
        ("route", "add", "default", "dev", "eth"),
    ):
        ip(*words, host=enter)
    return enter


def main(folder):
    for words in (
        ("link", "add", "switch", "type", "bridge"),
        ("addr", "add", "10.0.0.1/24", "dev", "switch"),
        ("link", "set", "switch", "up"),
        ("link", "set", "lo", "up", "multicast", "on"),
        ("route", "add", "default", "dev", "switch"),
    ):
        ip(*words)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SUBNET"
    os.environ.pop("ROS_LOCALHOST_ONLY", None)  # Humble's word for it
    files = {name: folder / f"{name}.yaml" for name in CAMERAS}
    for name, camera in CAMERAS.items():
        files[name].write_text(calibration_yaml(camera))
    with InstalledGraph() as graph:
        hosts = {name: make_host(graph, number) for number, name in enumerate(CAMERAS, 2)}
        fusion = graph.tracker(
            "stereo_fusion", {"observations": True, "calibrations": list(map(str, files.values()))}
        )
        nodes = {"fusion": fusion}
        for name, host in hosts.items():
            ros = [
                "--ros-args",
                "-r",
                f"__ns:={graph.namespace}/{name}",
                "-r",
                f"tracks:={graph.namespace}/tracks",
                "-p",
                f"calibration:={files[name]}",
            ]
            nodes[name] = graph.run(name, host + graph.command("camera_observer") + ros)
        graph.wait(
            "the observers", lambda: all("ready for" in one.output for one in nodes.values())
        )
        cue = folder / "cue"
        cue.write_text("")
        for name, host in hosts.items():
            graph.run("camera", [*host, sys.executable, __file__, name, graph.namespace, str(cue)])

        def confirmed():
            return [one for one in map(track_of, graph.tracks[-1].tracks) if one.confirmed]

        def error():
            return min(math.dist(one.position, PERSON.position(10)) for one in confirmed())

        offsets = graph.collect(msg.TimeOffsets, "time_offsets")
        graph.wait("both cameras", lambda: offsets and all(offsets[-1].cameras), 90)
        cue.write_text(str(time.time()))
        graph.pause(7)
        graph.wait("a track", confirmed, 1)
        errors, first = [error()], len(graph.tracks)
        ip("link", "set", "port3", "nomaster")
        graph.wait(
            "the cut to be noticed",
            lambda: "slowly" in nodes["right"].output and "stopped" in fusion.output,
            30,
        )
        graph.pause(2)
        errors.append(error())
        ip("link", "set", "port3", "master", "switch")
        graph.wait("the camera's return", lambda: confirmed()[0].visibility[1] > 0.5, 90)
        graph.pause(1)
        ids = {
            one.id
            for array in graph.tracks[first:]
            for one in map(track_of, array.tracks)
            if one.confirmed
        }
        print(
            json.dumps(
                {
                    "ids": len(ids),
                    "errors": [*errors, error()],
                    **{name: one.output for name, one in nodes.items()},
                }
            )
        )


if __name__ == "__main__":
    if len(sys.argv) == 2:
        main(Path(sys.argv[1]))
    else:
        publish(*sys.argv[1:])
