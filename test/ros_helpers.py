"""Driving the installed nodes from a test."""

import os
import sys
import time
from pathlib import Path

from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from pf_tracking.msg import TrackArray
from pf_tracking.ros.bridge import to_message
from pf_tracking.ros.messages import time_message
from pf_tracking.ros.replay import Graph


def installed(*parts):
    prefixes = [sys.prefix, *os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)]
    return next(path for prefix in prefixes if (path := Path(prefix, *parts)).exists())


def image_message(frame):
    header = Header(stamp=time_message(round(frame.stamp * 1e9)), frame_id="camera")
    return to_message(frame.image, header)


class InstalledGraph(Graph):
    def command(self, name):
        return [str(installed("lib/pf_tracking", name))]

    def collect(self, kind, topic):
        messages = []
        self.listen(kind, topic, messages.append)
        return messages

    def tracker(self, name, parameters, *arguments, topic="tracks"):
        """Start a tracker, and wait for it. Its messages gather in `tracks`."""
        self.tracks = self.collect(TrackArray, topic)
        process = self.start(name, parameters, *arguments)
        self.wait("the tracker", lambda: "ready for" in process.output)
        self.wait("its topics", lambda: self.node.count_publishers(topic))
        return process

    def play(self, source, count, **parameters):
        player = self.start("player", {"source": str(source), "rate": 0, **parameters})
        self.wait("the player", lambda: player.ended, 120)
        self.wait("the tracks", lambda: len(self.tracks) >= count, 10)
        return player

    def camera(self, reliability=ReliabilityPolicy.RELIABLE, topic="image"):
        publisher = self.node.create_publisher(
            Image, topic, QoSProfile(depth=10, reliability=reliability)
        )
        self.wait("a subscriber", publisher.get_subscription_count, 30)
        self.pause(0.5)
        return publisher

    def pause(self, seconds):
        deadline = time.monotonic() + seconds
        self.wait("time to pass", lambda: time.monotonic() > deadline)

    def send(self, publisher, frame):
        """Publish a frame, and return the tracks that answer it."""
        before = len(self.tracks)
        publisher.publish(image_message(frame))
        self.wait("an answer", lambda: len(self.tracks) > before, 20)
        return self.tracks[-1].tracks

    def call(self, kind, name, **fields):
        client = self.node.create_client(kind, name)
        self.wait("the service", client.service_is_ready, 30)
        future = client.call_async(kind.Request(**fields))
        self.wait("its answer", future.done, 30)
        return future.result()
