"""The networks in the nodes, with a detector that always sees the same person."""

import numpy as np
import pytest
from embedders import write_embedder
from networks import write_network
from scenes import CAMERA, calibration_yaml, film, texture, walker

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from ros_helpers import image_message

from pf_tracking import Frame, msg
from pf_tracking.geometry.boxes import overlap
from pf_tracking.io.annotations.reader import read_annotations
from pf_tracking.io.messages.tracks import box_of
from pf_tracking.ros.messages import point, vector
from pf_tracking.sensing.camera.upright import Upright


@pytest.fixture
def network(tmp_path):
    return str(write_network(tmp_path / "model.onnx", "yolox"))


@pytest.fixture
def embedder(tmp_path):
    return str(write_embedder(tmp_path / "embedder.onnx"))


def said(reports, key):
    """The values that any node's diagnostics have had under a key."""
    return {one.value for each in reports for one in each.status[0].values if one.key == key}


def test_a_replay_at_rate_0_gives_the_command_lines_tracks(
    graph, cli, crossing, network, embedder, tmp_path
):
    options = "--detector", network, "--reid", embedder, "--seed", 3
    cli("track", crossing.video, *options, "-o", tmp_path / "out.txt")
    graph.tracker("multi_tracker", {"detector": network, "reid": embedder, "seed": 3})
    graph.play(crossing.video, crossing.count)
    rows = [
        (number, one.id, one.box.x, one.box.y, one.box.width, one.box.height)
        for number, array in enumerate(graph.tracks, 1)
        for one in array.tracks
        if one.state in (one.TRACKED, one.OCCLUDED)
    ]
    assert rows[0][:2] == (1, 1)
    assert np.array(rows) == pytest.approx(
        read_annotations(tmp_path / "out.txt").rows[:, :6], abs=0.02
    )


def test_a_live_camera_gets_the_detectors_tracks_even_if_reid_fails(graph, network, tmp_path):
    failing = write_embedder(tmp_path / "failing.onnx", root=True)
    reports = graph.collect(DiagnosticArray, "/diagnostics")
    process = graph.tracker("multi_tracker", {"detector": network, "reid": str(failing)})
    camera, dark = graph.camera(), film().frame(0).image // 3
    answers = [graph.send(camera, Frame(dark + n % 2, n / 10)) for n in range(15)]
    assert any(one.state == one.TRACKED for one in answers[-1])
    graph.wait("the count", lambda: said(reports, "crops_failed") - {"0"}, 20)
    assert "failing.onnx: it has given NaN" in process.output
    assert (str(failing) in said(reports, "reid"), "skipped" in process.output) == (True, False)


def test_an_observers_boxes_and_vectors_reach_the_fusing_host(graph, corner, network, embedder):
    calibrations = list(map(str, corner.calibrations))
    searches = graph.collect(msg.Search, "left/search")
    vectors = graph.collect(msg.Embeddings, "left/embeddings")
    reports = graph.collect(DiagnosticArray, "/diagnostics")
    fusion = graph.tracker("stereo_fusion", {"observations": True, "calibrations": calibrations})
    for name, calibration in zip(("left", "right"), calibrations, strict=True):
        topics = "image", "observation", "search", "embeddings"
        remaps = [f"{one}:={name}/{one}" for one in topics]
        arguments = [word for one in (*remaps, f"__node:={name}") for word in ("-r", one)]
        parameters = {"detector": network, "reid": embedder, "calibration": calibration}
        graph.start("camera_observer", parameters, *arguments)
    stray = graph.node.create_publisher(msg.Embeddings, "right/embeddings", 1)
    cameras = [graph.camera(topic=f"{name}/image") for name in ("left", "right")]
    for n in range(25):
        for camera in cameras:
            camera.publish(image_message(film().frame(n / 10)))
        graph.pause(0.08)
    assert (searches[0].classes, searches[0].labels[0]) == (["person"], "person")
    assert any(one.state == one.TRACKED for array in graph.tracks for one in array.tracks)
    (search,) = (one for one in searches if one.header == vectors[0].header)
    assert (vectors[0].boxes[0] in search.boxes, len(vectors[0].vectors)) == (True, 8)
    stray.publish(msg.Embeddings(boxes=[msg.Box()]))
    graph.wait("the refusal", lambda: "ignored embeddings of" in fusion.output, 20)
    graph.wait("the count", lambda: said(reports, "embeddings_received"), 20)


def test_an_observer_on_its_side_embeds_the_followed_person_first(graph, embedder, tmp_path):
    turn = Upright(CAMERA.lens.size, 1)
    (calibration := tmp_path / "camera.yaml").write_text(calibration_yaml(turn.camera(CAMERA)))
    vectors = graph.collect(msg.Embeddings, "embeddings")
    tracks = graph.node.create_publisher(msg.TrackArray, "fused/tracks", 1)
    followed = graph.node.create_publisher(msg.FollowStatus, "fused/follow_status", 1)
    given = {"reid": embedder, "calibration": str(calibration)}
    graph.start("camera_observer", given, "-r", "tracks:=fused/tracks")
    graph.wait("subscribers", lambda: all(p.get_subscription_count() for p in (tracks, followed)))
    scene = film(*(walker((0, x, x), (9, x, x)) for x in (-2, 0, 2)))
    camera, array = graph.camera(), msg.TrackArray()
    for number, one in enumerate(scene.truth(0), 1):
        track = msg.Track(id=number, state=1, label="person", confidence=0.9, has_pose=True)
        track.pose.pose.position, track.size = point(one.position), vector((0.6, 0.6, 1.75))
        array.tracks.append(track)
    followed.publish(msg.FollowStatus(state=msg.FollowStatus.FOLLOWING, id=2))
    tracks.publish(array)
    graph.pause(0.3)
    for stamp in np.arange(1, 20) / 100:
        camera.publish(image_message(turn.frame(scene.frame(stamp))))
        graph.pause(0.05)
        if vectors:
            break
    graph.wait("the vectors", lambda: vectors, 20)
    (box,) = map(box_of, vectors[0].boxes)
    assert overlap(box, turn.box(scene.truth(0)[1].box)) > 0.5
    assert (vectors[0].image_width, list(vectors[0].parts)) == (240, [msg.Embeddings.WHOLE])


def test_a_scene_that_needs_a_detector_is_logged_once_and_stays_in_diagnostics(graph):
    reports, wall = graph.collect(DiagnosticArray, "/diagnostics"), texture(0, (240, 800))
    process, camera = graph.tracker("multi_tracker", {}), graph.camera()
    for n in range(30):
        graph.send(camera, Frame(wall[:, 9 * n : 9 * n + 320].copy(), n / 10))
    graph.wait(
        "the warning", lambda: any("models install" in r.status[0].message for r in reports), 20
    )
    assert process.output.count("models install") == 1


def test_a_missing_network_ends_the_node_by_name(graph):
    process = graph.start("multi_tracker", {"detector": "absent.onnx"})
    assert (process.popen.wait(60), "detector absent.onnx" in process.output) == (2, True)
