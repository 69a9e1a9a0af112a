"""When the detector is called, what it is shown, and how its boxes are weighed."""

import numpy as np
import pytest

from pf_tracking import Detection
from pf_tracking.sensing.detections import Search
from pf_tracking.sensing.detector.attention import Attention, RegionOfInterest
from pf_tracking.sensing.detector.panels import Canvas, Panel
from pf_tracking.sensing.detector.plausibility import Plausibility
from pf_tracking.sensing.detector.suppression import merged
from pf_tracking.sensing.observation import Observation

SIZE = 640, 360
SHRINKING = Canvas((416, 416), stride=32)


def view(foreground=True):
    empty = np.zeros(SIZE[::-1], np.uint8) if foreground else None
    colours = np.zeros((*SIZE[::-1], 3), np.uint8)
    return Observation(stamp=0, size=SIZE, step=1, colours=colours, foreground=empty)


def calls(uncertainty, foreground=True):
    """The panels of each call in 10 s, which show five near people."""
    attention, seen, made = Attention(SIZE, SHRINKING), view(foreground), []
    tracks = [RegionOfInterest(n, (120 * n, 100, 60, 150), uncertainty) for n in range(5)]
    for _ in range(300):
        attention.wait(1 / 30, tracks)
        made.append(attention.choose(seen, tracks))
    return [one for one in made if one]


def test_uncertain_tracks_draw_more_calls_than_sure_ones():
    assert len(calls(1.0)) > 2 * len(calls(0.0))


def test_a_sure_scene_is_still_searched_for_newcomers_and_oftener_with_no_foreground():
    assert 10 <= len(calls(0.0)) < len(calls(0.0, foreground=False))


def test_near_people_in_a_wide_frame_leave_the_rest_of_the_canvas_out():
    sizes = [SHRINKING.around(panels) for panels in calls(1.0)[1:]]
    assert sizes.count((416, 256)) > 0.75 * len(sizes)


def test_a_correction_or_uncertainty_draws_the_next_call():
    def looked_at(uncertainties, asked=0):
        attention = Attention(SIZE, Canvas((416, 234), packed=False))
        tracks = [
            RegionOfInterest(n, (x, 100, 10, 25), d)
            for n, x, d in zip((1, 2), (20, 600), uncertainties, strict=True)
        ]
        attention.wait(1.0, tracks)
        assert attention.choose(view(), tracks) == [attention.whole]
        attention.wait(0.1, tracks)
        attention.ask(asked)
        return 1 + (attention.choose(view(), tracks, thrift=0.1)[0].x > 200)

    assert [looked_at((1, 0)), looked_at((0, 1)), looked_at((1, 0), asked=2)] == [1, 2, 2]


def test_a_box_that_a_crop_cuts_is_dropped_but_not_one_that_the_image_cuts():
    found = [Detection(box) for box in ((0, 120, 20, 40), (50, 120, 20, 40), (180, 120, 20, 40))]
    kept = Panel(0, 50, 100, 50, 2.0, 0, 100).in_frame(found, SIZE)
    assert [one.box for one in kept] == [(0, 60, 10, 20), (25, 60, 10, 20)]


def test_near_copies_vote_on_a_box_by_the_squares_of_their_scores():
    boxes = np.array([[10, 0, 40, 100], [15, 0, 40, 100], [10, 0, 40, 100], [200, 0, 40, 100.0]])
    kept, voted = merged(boxes, np.array([0.8, 0.4, 0.7, 0.6]), np.array([0, 0, 1, 0]))
    assert kept.tolist() == [0, 2, 3]
    assert voted == pytest.approx(np.array([[11, 0, 40, 100], boxes[2], boxes[3]]))


def standing_at(x, feet, height, score=0.9, label="person"):
    return Detection((x, feet - height, 0.4 * height, height), score, label)


def weighed(sizes, stamp, found, scale=1.0):
    search = Search(found, np.array([[0, 0, *SIZE, scale]], float), ["person", "dog"])
    return [one.score for one in sizes.weighed(stamp, search)]


def test_a_box_of_the_wrong_size_for_its_place_loses_some_of_its_score():
    sizes = Plausibility(SIZE)
    for stamp in range(4):
        weighed(sizes, stamp, [standing_at(100 * n, 130 + 40 * n, 65 + 20 * n) for n in (1, 4, 2)])
    doubtful = [
        standing_at(300, 250, 125, 0.45),
        standing_at(300, 250, 240, 0.45),
        standing_at(300, 250, 240, 0.45, "dog"),
    ]
    usual, giant, dog = weighed(sizes, 4, doubtful)
    assert 0.25 < giant < 0.35 < 0.45 == dog < usual


def test_a_box_that_the_network_saw_only_a_few_pixels_tall_loses_some_of_its_score():
    far = [standing_at(300, 100, 24, 0.45)]
    (shrunk,), (enlarged,) = (weighed(Plausibility(SIZE), 0, far, scale) for scale in (0.5, 2.0))
    assert shrunk < 0.4 < enlarged == 0.45
