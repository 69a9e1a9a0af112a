import numpy as np
import pytest

from pf_tracking import InputError, SingleTracker, load_preset
from pf_tracking.geometry.boxes import bounds, iou
from pf_tracking.io.sources.frames import open_source
from pf_tracking.io.video_writer import video_writer
from pf_tracking.simulation.shapes import outline_error, tumbling_shape
from pf_tracking.trackers.single.cues.contour import spline_through


def test_the_spline_fits_a_circle():
    turns = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    assert np.hypot(
        *spline_through(50 * np.column_stack([np.cos(turns), np.sin(turns)])).T
    ) == pytest.approx(50, abs=0.05)


@pytest.mark.parametrize("start", ["polygon", "backwards", "box"])
def test_an_outline_is_followed_as_it_turns_and_shrinks(start):
    (first, outline), *rest = tumbling_shape(0)
    tracker = SingleTracker(load_preset("contour"))
    if start == "box":
        tracker.add(first, bounds(outline))
    else:
        tracker.add(first, polygon=outline[:: 4 if start == "polygon" else -4])
    errors = [outline_error(tracker.update(frame)[0].outline, truth) for frame, truth in rest]
    assert np.mean(errors) < (4 if start == "box" else 1.5)


@pytest.mark.parametrize(
    ("polygon", "cause"),
    [("1,2,3", "an x and a y"), ("1,2,3,4", "three corners"), ("1,1,5,5,9,9", "no area")],
)
def test_a_bad_polygon_is_refused_by_name(polygon, cause):
    with pytest.raises(InputError, match=cause):
        SingleTracker().add(next(tumbling_shape(0))[0], polygon=polygon)


def test_the_command_takes_a_polygon(cli, tmp_path):
    filmed = list(tumbling_shape(1))[:20]
    with video_writer(tmp_path / "in.avi", 25) as write:
        for frame, _ in filmed:
            write(frame.image)
    polygon, out = ",".join(map(str, filmed[0][1][::6].ravel())), tmp_path / "out.txt"
    assert (
        cli(
            "follow",
            tmp_path / "in.avi",
            "--preset",
            "contour",
            "--polygon",
            polygon,
            "-o",
            out,
            "--render",
            tmp_path / "o.mp4",
        )[0]
        == 0
    )
    assert np.loadtxt(out, delimiter=",")[-1, 2:6] - (1, 1, 0, 0) == pytest.approx(
        bounds(filmed[-1][1]), abs=3
    )


def test_an_outline_is_not_worn_down_by_a_book_that_passes_before_a_face(data):
    """The overlaps of five seeds differ by 0.01, so one stands for them."""
    first, *rest = (entry.read() for entry in open_source(data / "single/faceocc1/video.mp4"))
    truth = np.loadtxt(data / "single/faceocc1/gt.txt", delimiter=",")[:, 2:6] - (1, 1, 0, 0)
    tracker = SingleTracker(load_preset("contour"))
    tracker.add(first, truth[0])
    overlaps = iou(np.array([tracker.update(frame)[0].box for frame in rest]), truth[1:])
    assert overlaps[-200:].mean() > 0.6
