"""`tec_evaluator` as a second opinion on another tracker."""

import pytest
from other_trackers import FRAMES, claimed, filmed, foreign_fields

pytest.importorskip("rclpy")

from rclpy.serialization import deserialize_message
from ros_helpers import image_message

from pf_tracking import msg
from pf_tracking.audit.findings import Finding
from pf_tracking.audit.watching import tracks_of_claims
from pf_tracking.io.bags.writer import BagWriter
from pf_tracking.io.messages.claims import OURS, VISION, YOLO, claims_of
from pf_tracking.io.messages.tracks import track_fields
from pf_tracking.ros.inputs.topic_types import installed


def message_of(kind, writer, index, claims):
    """It is made by rosbags and read by rclpy, which also checks our layout of the type."""
    header = writer.header(round(filmed()[index][0].stamp * 1e9), "camera")
    if kind == OURS:
        tracks = tracks_of_claims(claims, [Finding(one.id, one.score) for one in claims])
        made = writer.make(kind, header=header, tracks=list(map(track_fields, tracks)))
    else:
        made = writer.make(kind, header=header, detections=foreign_fields(kind, claims))
    return deserialize_message(bytes(writer._store.serialize_cdr(made, kind)), installed(kind))


@pytest.mark.parametrize("kind", [OURS, VISION, YOLO])
def test_a_swap_is_flagged_and_repaired_in_the_trackers_own_type(graph, tmp_path, kind):
    pytest.importorskip(f"{kind.partition('/')[0]}.msg")
    qualities = graph.collect(msg.QualityArray, "quality")
    corrections = graph.collect(msg.Correction, "corrections")
    repaired, writer = graph.collect(installed(kind), "repaired"), BagWriter(tmp_path / "unused")
    process = graph.start("tec_evaluator", {"sources": ["theirs"]}, "-r", "image:=camera")
    theirs = graph.node.create_publisher(installed(kind), "theirs", 10)
    graph.wait(
        "the audit", lambda: "auditing" in process.output and theirs.get_subscription_count()
    )
    camera = graph.camera(topic="camera")
    for index, (frame, _) in enumerate(filmed()):
        sent = [(camera, image_message(frame))] * (index != FRAMES - 1)
        sent.insert(index % 2, (theirs, message_of(kind, writer, index, claimed("swap", index))))
        for publisher, message in sent:  # by turns the image is first and last, and at last absent
            publisher.publish(message)
        graph.wait("an answer", lambda n=index: min(len(repaired), len(qualities)) > n, 20)

    found = [claims_of(kind, one) for one in repaired]
    assert [[one.id for one in some] for some in found] == [["7", "8"]] * FRAMES
    assert found[-2][1].box == pytest.approx(filmed()[-2][1][1].box)
    assert 0.7 < found[-2][1].score != pytest.approx(0.9)
    flagged = [
        (index - FRAMES // 2, one.id, one.level)
        for index, array in enumerate(qualities)
        for one in array.qualities
        if "identity_switch" in one.reasons
    ]
    assert flagged == [(n, name, msg.Quality.POOR) for n in range(3) for name in (8, 7)]
    assert bool(corrections) == (kind == OURS)
    graph.wait("the warning", lambda: "passed on unchecked" in process.output, 10)
