"""What `multi_tracker` tells Nav2 and RViz of where people will be."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import film, walker

pytest.importorskip("rclpy")

from sensor_msgs.msg import PointCloud2
from visualization_msgs.msg import MarkerArray

from pf_tracking import msg, srv
from pf_tracking.io.messages.clouds import points_of
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.io.messages.tracks import track_of

PERSON = walker((0, -4, 0), (8, 4, 0))


def test_forecasts_and_obstacles_until_the_camera_freezes(graph, crossing):
    forecasts = graph.collect(msg.ForecastArray, "forecasts")
    markers = graph.collect(MarkerArray, "markers")
    clouds, rings = (graph.collect(PointCloud2, one) for one in ("obstacles", "obstacles_clearing"))
    given = {"forecast_time": 1.5, "followed_is_obstacle": False, "base_frame": "chassis"}
    process = graph.tracker("multi_tracker", {"calibration": str(crossing.calibration), **given})
    camera, scene = graph.camera(), film(PERSON)

    def send(frames):
        for frame in frames:
            tracks = graph.send(camera, frame)
        graph.wait("its forecasts", lambda: forecasts[-1:] and is_latest(forecasts), 10)
        return list(map(track_of, tracks))

    def is_latest(messages):
        return messages[-1].header == graph.tracks[-1].header

    (track,) = send(scene.frame(tenths / 10) for tenths in range(1, 36))
    graph.wait("the rest", lambda: is_latest(clouds) and len(markers) > 30, 10)
    (path,), times = forecasts[-1].forecasts, forecasts[-1].times
    assert (path.id, times[0], times[-1]) == (track.id, 0, 1.5)
    assert (len(path.positions), len(path.covariances)) == (len(times), 9 * len(times))
    assert (path.positions[-1].x, path.positions[-1].y) == pytest.approx((1, 0), abs=0.5)
    assert {"forecast", "forecast_covariance"} <= {one.ns for one in markers[-1].markers}

    assert clouds[0].width == 0  # since silence would stop a robot
    points = points_of(clouds[-1])
    assert np.linalg.norm(points[:, None, :2] - [(-0.5, 0), (0.4, 0)], axis=2).min(0).max() < 0.1
    assert np.abs(points[:, :2]).max() < 1.5
    assert rings[-1].header.frame_id == "chassis"
    assert np.hypot(*points_of(rings[-1])[:, :2].T) == pytest.approx(30)

    assert graph.call(srv.Follow, "multi_tracker/follow").success
    send([last := scene.frame(3.6)])
    graph.wait("a cloud without them", lambda: is_latest(clouds) and not clouds[-1].width, 10)
    send(replace(last, stamp=tenths / 10) for tenths in range(37, 50))
    assert seconds(clouds[-1].header.stamp) < 4.25
    assert "the camera is frozen" in process.output


def test_people_are_published_where_people_msgs_is_installed(graph, crossing):
    people = graph.collect(pytest.importorskip("people_msgs.msg").People, "people")
    graph.tracker("multi_tracker", {"calibration": str(crossing.calibration)})
    camera, scene = graph.camera(), film(walker((0, 4, 0), (8, -4, 0)))
    for tenths in range(1, 36):
        tracks = graph.send(camera, scene.frame(tenths / 10))
    graph.wait("the people", lambda: people[-1].header == graph.tracks[-1].header, 10)
    (person,) = people[-1].people
    assert list(map(int, person.tags)) == [tracks[0].id, -1]
    assert (person.position.x, person.velocity.x) == pytest.approx((0.5, -1), abs=0.3)
    assert abs(person.position.z) == pytest.approx(np.pi, abs=0.4)
