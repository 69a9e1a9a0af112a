"""Running our nodes as processes of their own, on loopback, and listening to them."""

import json
import os
import secrets
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import rclpy
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor


def keep_on_loopback() -> None:
    """Confine our ROS traffic, and our children's, to this machine and a spare domain."""
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = str(60 + secrets.randbelow(40))
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"


class NodeFailedError(RuntimeError):
    """A node ended with an error, or the graph did not get where it should in time."""


class Process:
    """A running node, and all that it has printed."""

    def __init__(self, name: str, command: Sequence[str]) -> None:
        self.name = name
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self.popen = subprocess.Popen(command, stdout=self._log, stderr=self._log)

    @property
    def output(self) -> str:
        return os.pread(self._log.fileno(), 1 << 20, 0).decode(errors="replace")

    @property
    def ended(self) -> bool:
        return self.popen.poll() is not None

    def close(self) -> None:
        self.popen.terminate()
        try:
            self.popen.wait(10)
        except subprocess.TimeoutExpired:
            self.popen.kill()
            self.popen.wait()
        self._log.close()


class Graph(ExitStack):
    """A private namespace with a listening `node`. Leaving it ends every node started in it."""

    def __init__(self) -> None:
        super().__init__()
        self.namespace = f"/run_{secrets.token_hex(4)}"
        self._processes: list[Process] = []
        context = Context()
        rclpy.init(args=[], context=context)
        self.callback(context.try_shutdown)
        self.node = rclpy.create_node("listener", namespace=self.namespace, context=context)
        self.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self.callback(self._executor.shutdown)

    def command(self, name: str) -> list[str]:
        """The command that starts one of our nodes."""
        return [sys.executable, "-m", f"pf_tracking.ros.nodes.{name}"]

    def start(self, name: str, parameters: Mapping[str, Any], *arguments: str) -> Process:
        """Start a node. Values go through a file, where text stays text."""
        file = self.enter_context(tempfile.NamedTemporaryFile("w", suffix=".yaml"))  # noqa: SIM115
        print("/**:\n  ros__parameters:", file=file)
        for key, value in {"use_sim_time": False, **parameters}.items():
            print(f"    {key}: {json.dumps(value, ensure_ascii=False)}", file=file)
        file.flush()
        ros = [
            "--ros-args",
            "-r",
            f"__ns:={self.namespace}",
            *arguments,
            "--params-file",
            file.name,
        ]
        return self.run(name, self.command(name) + ros)

    def run(self, name: str, command: Sequence[str]) -> Process:
        """Start any command, to be ended with the graph."""
        process = Process(name, command)
        self.callback(process.close)
        self._processes.append(process)
        return process

    def listen(self, kind: Any, topic: str, callback: Callable[[Any], None]) -> None:
        self.node.create_subscription(kind, topic, callback, 1000)

    def spin(self, timeout: float) -> None:
        """Take one message, if one comes in time."""
        self._executor.spin_once(timeout_sec=timeout)

    def wait(self, what: str, condition: Callable[[], Any], timeout: float = 300.0) -> None:
        """Take messages until the condition holds."""
        deadline = time.monotonic() + timeout
        while not condition():
            self.spin(0.05)
            for process in self._processes:
                if process.popen.poll() and not condition():
                    raise NodeFailedError(f"{process.name} failed: {process.output}")
            if time.monotonic() > deadline:
                logs = "".join(process.output for process in self._processes)
                raise NodeFailedError(f"waited {timeout:g} s in vain for {what}\n{logs}")
