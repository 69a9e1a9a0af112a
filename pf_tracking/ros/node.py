"""What every node shares: checked parameters, diagnostics, and a clean start and end."""

import gc
import logging
import math
import os
import signal
import sys
import time
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any

import rclpy
from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import get_logger
from rclpy.signals import SignalHandlerOptions

from pf_tracking.config.parameter_files import is_ros_builtin
from pf_tracking.config.settings import NODES, ManagedParameters, foreign_names, settings_of
from pf_tracking.errors import OUT_OF_MEMORY, InputError
from pf_tracking.io.calibration import formats
from pf_tracking.io.compiling import watching_compiler
from pf_tracking.io.quiet import quiet_opencv
from pf_tracking.io.sources.live_names import Address, located
from pf_tracking.parameters import Declaration
from pf_tracking.ros.diagnostics import Diagnostics
from pf_tracking.ros.inputs.topic_types import mismatches
from pf_tracking.ros.lifecycle import SwitchedNode
from pf_tracking.sensing import models

# Waking up is what an idle node spends its time on, so it has one timer, and polls only at need.
_POLL_PERIOD, _IDLE_PERIOD = 0.02, 0.6  # seconds. The second is also the longest wait for a signal.
_SLEPT = 0.002  # seconds of waiting, which show that the queues were empty
_LAST_WORDS = 2.0  # seconds that an ending node gives a busy subscriber to take its last messages
_SETTLING = 1.5  # seconds that a deactivation gives to the frames already taken


class BaseNode(SwitchedNode):
    """A node with the parameters that `NODES` lists for it, as `settings`."""

    def __init__(self, name: str) -> None:
        self.address: Address | None = None
        """What the parameter `source` stands for, if it is a camera or a stream."""
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        given = {
            key: self.get_parameter(key).value
            for key in self.get_parameters_by_prefix("")
            if not is_ros_builtin(key)
        }
        foreign = foreign_names(name, given)
        self.settings = settings_of(name, {k: v for k, v in given.items() if k not in foreign})
        own = [key for group in self.settings.sets for key in group.declarations()]
        for key in foreign:
            hint = "".join(f"; did you mean {one}?" for one in get_close_matches(key, own, 1, 0.8))
            self.get_logger().warning(f"ignoring {key}, a parameter of other nodes{hint}")
        for key in given:
            self.undeclare_parameter(key)
        for group in self.settings.sets:
            for key, value in group.values().items():
                self._declare(key, value, group.declarations()[key])
        self.finished, self.arrivals = False, 0
        self._patience, self._rewound = 0.0, -math.inf
        self.latest_stamp: float | None = None
        self.on_rewind: list[Callable[[], None]] = []
        self.chores: list[Callable[[], bool]] = []
        """Each does one piece of work that has been queued, and says whether more waits."""
        self.polls: list[Callable[[], bool]] = []
        """Each is called at every step, and soon again if it says that it waits for something."""
        self.every_second: list[Callable[[], None]] = []
        self.last_words: list[Any] = []
        """Publishers whose last message must arrive before the node ends."""
        self.add_on_set_parameters_callback(self._adjust)
        self.diagnostics = Diagnostics(self)
        self.diagnostics.relay(formats.LOG)
        self.diagnostics.relay(models.LOG)
        self.every(1.0, self._tick)
        if ManagedParameters in NODES[name]:
            self.on_switch.append(self._settle)
            self.manage(self.settings[ManagedParameters].autostart)

    def declare_parameters(
        self, namespace: str, parameters: Any, ignore_override: bool = False
    ) -> Any:
        """Keep an address out of the parameters: anyone can read them, and bags record them."""
        shown = []
        for name, *rest in parameters:
            if name == "source" and self.address is None and rest and type(rest[0]) in (str, int):
                found = located(str(rest[0]))
                self.address = found if isinstance(found, Address) else None
                rest[0] = str(
                    self.address if self.address and not self.address.is_device else rest[0]
                )
            shown.append((name, *rest))
        return super().declare_parameters(namespace, shown, ignore_override)

    def every(self, period: float, callback: Callable[[], None]) -> Any:
        """A timer that runs whether or not simulated time does."""
        return self.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def resolve_topic(self, name: str) -> str:
        """The full name of a topic that the user gave."""
        try:
            return self.resolve_topic_name(name)
        except (RuntimeError, ValueError):
            raise InputError(f"{name!r} is not a valid topic name") from None

    def is_remapped(self, name: str) -> bool:
        """Whether the user has pointed one of the node's topics elsewhere."""
        return bool(self.resolve_topic(name) != self.resolve_topic_name(name, only_expand=True))

    def step(self, executor: SingleThreadedExecutor) -> None:
        """Do a little work. `run` calls this until the node is `finished` or told to stop."""
        started, spent = time.monotonic(), time.thread_time()
        executor.spin_once(timeout_sec=self._patience)
        slept = time.monotonic() - started - (time.thread_time() - spent) > _SLEPT
        # If more may have come, empty the middleware's queues, so as to drop and count the oldest.
        quiet, deadline = 0, time.monotonic() + 0.1
        while self.chores and not slept and quiet < 2 and time.monotonic() < deadline:
            before = self.arrivals
            executor.spin_once(timeout_sec=0.0)
            quiet = quiet + 1 if self.arrivals == before else 0
        if not self.active:
            self._patience = _IDLE_PERIOD
            return
        busy, waiting = (sum(one() for one in tasks) for tasks in (self.chores, self.polls))
        self._patience = 0.0 if busy else _POLL_PERIOD if waiting else _IDLE_PERIOD

    def _tick(self) -> None:
        if self.active:
            for callback in self.every_second:
                callback()
            for topic, text in mismatches(self):
                self.diagnostics.warn(f"type of {topic}", text)
        self.diagnostics.publish("running" if self.active else "inactive")

    def _settle(self) -> None:
        """On deactivation, finish the frames in hand, so that none comes out long after."""
        if not self.active:
            deadline = time.monotonic() + _SETTLING
            while sum(poll() for poll in self.polls) and time.monotonic() < deadline:
                time.sleep(_POLL_PERIOD)
            self.close()

    def fatal(self, error: InputError) -> bool:
        """Whether a frame's refusal ends the node: one that names a parameter would never stop."""
        return str(error).startswith("parameter ")

    def rewound(self, seconds: float) -> None:
        """Say, once for all cameras, that time has jumped back."""
        if time.monotonic() - self._rewound > 0.5:
            self.get_logger().info(f"time jumped back by {seconds:.1f} s: starting afresh")
            self.diagnostics.counts["time_jumps"] += 1
            for callback in self.on_rewind:
                callback()
        self._rewound = time.monotonic()

    def close(self) -> None:
        """Say any last words, before the node ends or turns inactive."""

    def _adjust(self, changes: list[Any]) -> SetParametersResult:
        try:
            for dry in (True, False):
                for group in self.settings.sets:
                    group.adjust(
                        {
                            one.name: one.value
                            for one in changes
                            if one.name in group.declarations()
                        },
                        dry,
                    )
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _declare(self, name: str, value: Any, declaration: Declaration) -> None:
        descriptor = ParameterDescriptor(
            description=declaration.description,
            additional_constraints=declaration.allowed,
            read_only=not declaration.live,
            dynamic_typing=declaration.live,  # so that 1 may be given for 1.0
        )
        if declaration.limits and isinstance(value, int):
            low, high = map(int, declaration.limits)
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
        elif declaration.limits:
            least, most = map(float, declaration.limits)
            descriptor.floating_point_range = [FloatingPointRange(from_value=least, to_value=most)]
        if isinstance(value, tuple):  # ROS reads neither [] nor null from a dump, but it reads text
            descriptor.dynamic_typing, value = True, list(value) or "[]"
        self.declare_parameter(name, value, descriptor, ignore_override=True)


def run(name: str, make: Callable[[], BaseNode]) -> int:
    """Run a node to its end. The result is 0, also after a signal, or 2 for bad input."""
    with watching_compiler(lambda line: get_logger(name).info(line)):
        return _run(name, make)


def _run(name: str, make: Callable[[], BaseNode]) -> int:
    signals: list[int] = []
    _on_signals(lambda *_: os._exit(0))  # a compilation cannot be interrupted, and holds nothing
    quiet_opencv()
    logging.basicConfig(format=f"{name}: %(message)s")
    try:
        _initialise()
        node = make()
        gc.collect()
        gc.freeze()  # or a full collection, through all that numba holds, would stall a frame
        _on_signals(lambda number, _: signals.append(number))
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        try:
            while not (signals or node.finished):
                node.step(executor)
        finally:
            node.close()
        for publisher in node.publishers:
            if publisher in node.last_words or publisher.topic_name.endswith("markers"):
                patience = _LAST_WORDS if publisher in node.last_words else 0.3
                publisher.wait_for_all_acked(Duration(seconds=patience))
        node.destroy_node()
    except InputError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print(f"{name}: {OUT_OF_MEMORY}", file=sys.stderr)
        return 2
    finally:
        _on_signals(signal.SIG_IGN)
        rclpy.try_shutdown()
    return 0


def _initialise() -> None:
    # ROS prints its own lines about arguments that it cannot parse. The exception repeats them.
    saved = os.dup(2)
    try:
        with open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), 2)
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(str(error).partition(", at ")[0]) from None
    finally:
        os.dup2(saved, 2)
        os.close(saved)


def _on_signals(handler: Any) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        signal.signal(signal.SIGHUP, handler)
