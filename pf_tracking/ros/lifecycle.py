"""The states of a managed node. All is loaded at the start, so only being active matters."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy


class SwitchedNode(LifecycleNodeMixin, Node):
    """An ordinary node that is always active, until `manage` gives it the lifecycle services."""

    def __init__(self, name: str, **options: Any) -> None:
        self.active = True
        self.on_switch: list[Callable[[], None]] = []
        """Each is called when `active` has changed."""
        Node.__init__(self, name, **options)

    def manage(self, autostart: bool) -> None:
        LifecycleNodeMixin.__init__(self)
        service = self._service_change_state
        service.callback = partial(self._change_state, service.callback)
        self.active = autostart
        if autostart:
            self.trigger_configure()
            self.trigger_activate()
        else:
            self.get_logger().info("autostart is false: waiting to be configured and activated")

    @property
    def subscriptions(self) -> Iterator[Any]:
        """The subscriptions that the executor waits on: none while inactive, so none wakes it."""
        return super().subscriptions if self.active else iter(())

    def on_activate(self, _: Any) -> Any:
        return self._switch(True)

    def on_deactivate(self, _: Any) -> Any:
        return self._switch(False)

    def on_shutdown(self, _: Any) -> Any:
        return self._switch(False)

    def _switch(self, active: bool) -> Any:
        if active != self.active:
            self.active = active
            self._discard_stale()
            for callback in self.on_switch:
                callback()
        return TransitionCallbackReturn.SUCCESS

    def _discard_stale(self) -> None:
        """Discard the messages that came while the node was inactive, unless they are latched."""
        for subscription in self.subscriptions:
            if subscription.qos_profile.durability != DurabilityPolicy.TRANSIENT_LOCAL:
                with subscription.handle:
                    for _ in range(subscription.qos_profile.depth):
                        if subscription.handle.take_message(subscription.msg_type, True) is None:
                            break

    def _change_state(self, change: Callable[[Any, Any], Any], request: Any, response: Any) -> Any:
        """Answer a request to change state, and refuse one that the state does not allow.

        rclpy would raise at it, which would end the node.
        """
        try:
            return change(request, response)
        except rclpy_implementation.RCLError:
            response.success = False
            return response
