"""Where people will be."""

from dataclasses import replace

import numpy as np
import pytest
from depth_scenes import POSE, WALKER, passing
from scenes import CAMERA, SIDE, film, walker

from pf_tracking import FusionTracker, InputError, MotionPrior, MultiTracker
from pf_tracking.motion.forecast import extrapolate
from pf_tracking.motion.prior.transitions import Transitions
from pf_tracking.simulation.ride import LENS

PERSON = walker((0, -4, 0), (8, 4, 0))
UP, AHEAD = np.array([0.0, 0, 1]), [0.0, 1.0, 2.0]


def path_of(speeds):
    """The forecast of someone who has walked along x, at these speeds for a tenth of a second."""
    times = np.arange(len(speeds)) / 10
    past = np.column_stack([times, np.cumsum(speeds) / 10, 0 * times, 0 * times])
    found = extrapolate(past, np.array([speeds[-1], 0, 0]), 0.01 * np.eye(6), UP, np.array(AHEAD))
    return found.positions[:, 0] - past[-1, 1]


def test_a_walker_walks_on_and_returns_to_their_pace_and_a_stander_stays():
    assert path_of([1.2] * 30) == pytest.approx([0, 1.2, 2.4], abs=0.1)
    assert 2.4 < path_of([1.2] * 40 + [2.0] * 6)[-1] < 3.4
    assert path_of([0.08] * 30) == pytest.approx([0, 0, 0], abs=0.01)


def test_a_path_starts_at_its_track_and_widens_and_changes_nothing():
    scene, (asked, left) = film(PERSON), (MultiTracker(camera=CAMERA) for _ in range(2))
    assert asked.forecast(AHEAD) == {}
    for frame, _ in scene.frames(4, 10):
        (tracks, others), forecasts = (
            (asked.update(frame), left.update(frame)),
            asked.forecast(AHEAD),
        )
        assert [one.position for one in tracks] == [one.position for one in others]
        assert set(forecasts) == {one.id for one in tracks if one.confirmed}
    (track,), (path,) = tracks, forecasts.values()
    assert path.positions[0] == pytest.approx(track.position)
    assert path.covariances[0] == pytest.approx(track.covariance[:3, :3])
    assert path.positions[2] == pytest.approx(PERSON.position(frame.stamp + 2), abs=0.6)
    assert (np.diff(np.trace(path.covariances, axis1=1, axis2=2)) > 0).all()
    assert asked.forecast([])[track.id].covariances.shape == (0, 3, 3)
    asked.remove(track.id)
    assert asked.forecast(AHEAD) == {}


def turning_down():
    """A prior by which everyone, wherever they head, turns down the image."""
    transitions = Transitions.empty(CAMERA.lens.size)
    starts = np.mgrid[4:320:6, 4:240:6].reshape(2, -1).T.astype(float)
    down = np.tile([0.0, 1.0], (len(starts), 1))
    for heading in (1, 0), (-1, 0), (1, 1), (-1, 1), (0, 1):
        ahead = np.tile(heading, (len(starts), 1))
        transitions.add(starts, ahead, starts + 12 * down, down, np.full(len(starts), 50.0))
    return MotionPrior(transitions)


def test_a_rig_forecasts_from_its_last_instant_and_a_prior_turns_the_path_alone():
    scenes = [film(PERSON, camera=one) for one in (CAMERA, SIDE)]
    trackers = [FusionTracker([CAMERA, SIDE], motion_prior=one) for one in (None, turning_down())]
    for tenths in range(40):
        frames = [one.frame(tenths / 10) for one in scenes]
        (plain,), (other,) = (tracker.update(frames) or [None] for tracker in trackers)
    assert plain.tracks[0].position == other.tracks[0].position
    (straight,), (turned,) = (tracker.forecast([2]).values() for tracker in trackers)
    assert straight.positions[0] == pytest.approx(PERSON.position(plain.stamp + 2), abs=0.6)
    towards = CAMERA.pose.position[:2] / np.linalg.norm(CAMERA.pose.position[:2])
    assert (turned.positions - straight.positions)[0, :2] @ towards > 1


def test_in_an_optical_frame_a_path_stays_level():
    tracker = MultiTracker(camera=LENS)
    for frame in passing():
        tracker.update(replace(frame, pose=None))
    (path,) = tracker.forecast(AHEAD).values()
    assert np.ptp(path.positions[:, 1]) < 1e-9
    assert path.positions[1] == pytest.approx(POSE.inverse().apply(WALKER.position(4.5)), abs=0.6)


def test_tracks_in_pixels_have_no_forecast():
    tracker = MultiTracker()
    tracks = [tracker.update(frame) for frame, _ in film(PERSON).frames(3, 10)][-1]
    assert (tracks[0].confirmed, tracker.forecast(AHEAD)) == (True, {})


@pytest.mark.parametrize("seconds", [2.0, [-1], [np.nan], [1e9], "soon", [[1, 2]], None])
def test_times_are_a_list_of_seconds_ahead(seconds):
    with pytest.raises(InputError, match="list of seconds ahead"):
        MultiTracker().forecast(seconds)
