"""Zones files, and the rule by which crossings and visits are counted."""

import numpy as np
import pytest

from pf_tracking import InputError
from pf_tracking.io.zone_files import read_zones
from pf_tracking.zones.census import census_of
from pf_tracking.zones.counter import ZoneCounter
from pf_tracking.zones.shapes import Presence, Zone

SIZE = 960, 540
DOOR = Zone("door", "line", np.array([[480.0, 100], [480, 540]]))
TILL = Zone("till", "area", np.array([[400.0, 0], [600, 0], [600, 540], [400, 540]]))
TIMES = np.arange(0, 200) / 10


def path(*knots, who=1, feet=400, jitter=0.0, hidden=(0, 0)):
    """Rows of MOT text at 10 Hz, for someone 100 pixels tall. Each knot is a time and an x."""
    times, xs = np.transpose(knots)
    stamps = TIMES[(times[0] <= TIMES) & (times[-1] >= TIMES)]
    stamps = stamps[(stamps < hidden[0]) | (stamps >= hidden[1])]
    rows = np.tile([0, who, 0, feet - 100, 40, 100, 1, np.nan, np.nan, np.nan], (len(stamps), 1))
    rows[:, 0] = np.rint(10 * stamps) + 1
    rows[:, 2] = np.interp(stamps, times, xs) - 20 + jitter * np.sin(7 * stamps)
    return rows


def census(*paths, zones=(DOOR, TILL)):
    rows = np.vstack(paths)
    return census_of(ZoneCounter(zones), rows, (rows[:, 0] - 1) / 10, None, SIZE)


def test_a_walk_gives_its_events_at_the_times_that_they_happened():
    events = census(path((0, 805), (6, 205))).events
    assert [(one.zone, one.event, one.direction) for one in events] == [
        ("till", "entered", ""),
        ("door", "crossed", "forward"),  # going down the picture, its right is on the left hand
        ("till", "left", ""),
    ]
    assert [one.stamp for one in events] == pytest.approx([2.05, 3.25, 4.05], abs=0.05)
    assert events[-1].dwell == pytest.approx(2, abs=0.1)


def test_forward_on_the_ground_is_as_seen_on_a_plan_from_above():
    counter = ZoneCounter([Zone("gate", "line", np.array([[0.0, -1], [0, 1]]), "map")])
    for stamp, x in enumerate([-1.0, 1.0]):  # going north, west is on the left hand
        events = counter.update(stamp, [Presence(1, (0, 0, 0, 0), (x, 0.0))])
    assert [(one.direction, one.stamp) for one in events] == [("forward", 0.5)]


@pytest.mark.parametrize(
    ("paths", "forward", "backward"),
    [
        ([path((0, 300), (2, 480), (12, 480), (14, 700), jitter=12)], 0, 1),
        ([path((0, 300), (2, 480), (12, 480), (14, 300), jitter=12)], 0, 0),
        ([path((0, 300), (3, 600), (6, 300))], 1, 1),
        ([path((0, 300), (4, 700), hidden=(1, 3))], 0, 1),
        ([path((0, 100), (3, 400)), path((4.5, 550), (6, 700), who=2)], 0, 1),
        ([path((0, 100), (3, 400)), path((3.5, 800), (6, 900), who=2)], 0, 0),
        ([path((0, 300), (2, 490))], 0, 1),
        ([path((0, 300), (4, 700), feet=90)], 0, 0),
        ([path((0, 300), (4, 700), feet=600)], 0, 1),
    ],
    ids=[
        "lingers and goes on",
        "lingers and turns back",
        "there and back",
        "hidden on the line",
        "hidden, and back with a new id",
        "one vanishes, and another appears",
        "vanishes just past it",
        "passes its end",
        "feet below the picture",
    ],
)
def test_each_crossing_counts_once(paths, forward, backward):
    assert census(*paths).figures()["door"] == {"forward": forward, "backward": backward}


@pytest.mark.parametrize(
    ("paths", "visitors", "dwell", "entries", "most"),
    [
        ([path((0, 500), (5, 500), hidden=(1, 3))], 1, 5, 1, 1),
        ([path((0, 500), (2, 500)), path((3, 505), (5, 505), who=2)], 1, 5, 1, 1),
        ([path((0, 500), (2, 500)), path((1, 550), (5, 550), who=2)], 2, 3, 2, 2),
        ([path((0, 405), (10, 405), jitter=12)], 1, 10, 1, 1),
        ([path((0, 500), (2, 300), (4, 500), (5, 500))], 1, 3, 2, 1),
        ([path((0, 500), (12, 500), hidden=(2.05, 10))], 1, 4, 2, 1),
        ([path((0, 300), (1, 700))], 0, None, 1, 1),
        (
            [path((0, 500), (2, 500), feet=540), path((3, 500), (5, 500), who=2, feet=540)],
            2,
            2,
            2,
            1,
        ),
    ],
    ids=[
        "hidden for a moment",
        "hidden, and back with a new id",
        "two at once",
        "lingers on its edge",
        "comes back",
        "long out of sight",
        "only passes",
        "one leaves the picture, and another comes",
    ],
)
def test_each_visitor_counts_once(paths, visitors, dwell, entries, most):
    till = census(*paths).figures()["till"]
    assert (till["visitors"], till["entries"], till["max_occupancy"]) == (visitors, entries, most)
    assert till["mean_dwell"] == (dwell and pytest.approx(dwell, abs=0.3))


def test_a_track_that_starts_in_an_ignored_place_counts_once_it_leaves():
    poster = Zone("poster", "ignore", np.array([[420.0, 290], [470, 290], [470, 395], [420, 395]]))
    paths = path((0, 445), (9, 445)), path((0, 445), (4, 445), (5, 545), (7, 545), who=2)
    till = census(*paths, zones=(TILL, poster)).figures()["till"]
    assert (till["visitors"], till["mean_dwell"]) == (1, pytest.approx(2.45, abs=0.15))


def test_occupancy_is_of_now_and_a_jump_back_in_time_ends_each_visit():
    counter, inside = ZoneCounter([TILL]), Presence(1, (480, 300, 40, 100))
    for stamp in (10.0, 12.0):
        counter.update(stamp, [inside])
    assert counter.tallies["till"].occupancy == 1
    assert [(one.event, one.dwell) for one in counter.update(0.0, [])] == [("left", 2)]
    assert (counter.tallies["till"].occupancy, counter.tallies["till"].visitors) == (0, 1)


def test_the_counter_forgets_whoever_has_long_gone():
    counter = ZoneCounter([DOOR, TILL])
    for number in range(1000):
        counter.update(10.0 * number, [Presence(number, (480, 300, 40, 100))])
    assert len(counter._watches) < 10


def test_a_file_keeps_its_order_names_and_frames(tmp_path):
    (file := tmp_path / "zones.yaml").write_text(
        "01: {line: [[480, 0], [480, 5.4e2]]}\n"
        "no:\n  frame: /map\n  area:\n  - [0, 0]\n  - [0.5, 0]\n  - [0.5, 0.5]\n  - [0, 0]\n"
        "Affiche à 2: {ignore: [[20, 40], [120, 40], [120, 300]]}\n",
        encoding="utf-8",
    )
    zones = read_zones(file)
    assert [(one.name, one.kind, one.frame, len(one.points)) for one in zones] == [
        ("01", "line", "", 2),
        ("no", "area", "map", 3),
        ("Affiche à 2", "ignore", "", 3),
    ]
    assert zones[0].points.tolist() == [[480, 0], [480, 540]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("till: {line: [[1, 2]]}", "line 2: zone till: a line has 2 points, not 1"),
        ("till: {line: [[5, 2], [5, 2]]}", "zone till: the line's two points are the same"),
        ("till: {aera: []}", "line 2: zone till: unknown key 'aera'; did you mean area?"),
        ("till: {frame: map}", "zone till: it needs one of line, area and ignore, but has none"),
        ("till: {line: [], area: []}", "but has line and area"),
        ("till: [[0, 0], [9, 9]]", "line 2: zone till: expected a line, an area or ignore"),
        ("till:\n  area:\n  - [0, 0]\n  - [9, x]", "line 5: zone till: 'x' is not a number"),
        ("till: {line: [[0, 0], [9, nan]]}", "zone till: nan is not finite"),
        ("till: {line: [[0, 0], [2,5, 3]]}", "zone till: a point must be two numbers"),
        ("till: {area: [[0, 0], [9, 9]]}", "zone till: it needs 3 to 1000 different corners"),
        ("till: {area: []}", "different corners, not 0"),
        ("till: {area: [[0, 0], [4, 4], [9, 9]]}", "zone till: its corners are on one line"),
        ("till: {area: [[0, 0], [9, 0], [0, 9], [9, 9]]}", "zone till: its outline crosses itself"),
        ("till: {line: [[0.5, 0], [0.5, 1]]}", "zone till: it is under a pixel in size"),
        ("till: {line: [[0, 0], [9, 9]], frame: }", "zone till: frame must name a tf frame"),
        ("door: {line: [[0, 0], [9, 9]]}", "line 2: zone door: the name is given twice"),
        ("till: {line: [[0, 0], [9, 9]}", "line 2: not valid YAML"),
    ],
)
def test_a_wrong_zone_is_refused_by_name_and_line(tmp_path, text, cause):
    (file := tmp_path / "zones.yaml").write_text(f"door: {{line: [[4, 0], [4, 5]]}}\n{text}\n")
    with pytest.raises(InputError, match=r"zones\.yaml, line \d") as error:
        read_zones(file)
    assert cause in str(error.value)


def test_whoever_is_seen_outside_an_ignored_place_keeps_their_track_in_it():
    mat = Zone("mat", "ignore", np.array([[420.0, 300], [580, 300], [580, 500], [420, 500]]))
    till = census(path((0, 410), (0.5, 500), (3, 500)), zones=(TILL, mat)).figures()["till"]
    assert till["mean_dwell"] == 3


def test_metres_without_a_frame_are_warned_of(tmp_path, caplog):
    (tmp_path / "z.yaml").write_text("till: {area: [[0, 2], [3, 2], [3, 5]]}")
    read_zones(tmp_path / "z.yaml")
    assert "zone till is only 3 pixels across; for metres, give it a frame" in caplog.text
