"""The trackers' lifecycle."""

import pytest
from scenes import film

pytest.importorskip("rclpy")

from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState


def change(graph, node, name):
    transition = Transition(id=getattr(Transition, f"TRANSITION_{name.upper()}"))
    return graph.call(ChangeState, f"{node}/change_state", transition=transition).success


def state(graph, node):
    return graph.call(GetState, f"{node}/get_state").current_state.label


@pytest.mark.parametrize("node", ["multi_tracker", "single_tracker"])
def test_images_are_taken_only_while_active(graph, node):
    graph.tracker(node, {"autostart": False})
    assert state(graph, node) == "unconfigured"
    assert change(graph, node, "configure")
    assert not graph.node.count_subscribers(f"{graph.namespace}/image")
    for stamp in (1.0, 9.0):
        assert change(graph, node, "activate")
        camera = graph.camera()
        graph.send(camera, film().frame(stamp))
        assert change(graph, node, "deactivate")
        graph.wait("it to let go", lambda one=camera: not one.get_subscription_count(), 10)
        graph.node.destroy_publisher(camera)
    assert [array.header.stamp.sec for array in graph.tracks] == [1, 9]


def test_a_node_starts_active_and_refuses_a_transition_out_of_turn(graph):
    graph.tracker("point_tracker", {})
    assert not change(graph, "point_tracker", "configure")
    assert not graph.call(
        ChangeState, "point_tracker/change_state", transition=Transition(label="dance")
    ).success
    assert state(graph, "point_tracker") == "active"
    assert change(graph, "point_tracker", "active_shutdown")
    graph.wait(
        "it to let go", lambda: not graph.node.count_subscribers(f"{graph.namespace}/points"), 10
    )
