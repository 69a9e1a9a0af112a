"""The table, `count`, and zones in the tracking commands."""

import csv
import json
import re
from dataclasses import replace
from html import escape
from types import SimpleNamespace

import numpy as np
import pytest
from figures import Figure, picture
from scenes import CAMERA, standing

from pf_tracking import Detection, Frame, InputError, MultiTracker
from pf_tracking.cli.main import main
from pf_tracking.io.annotations.reader import read_annotations
from pf_tracking.io.annotations.track_table import HEADER, table_rows
from pf_tracking.io.growing_file import growing_file
from pf_tracking.render import plots
from pf_tracking.zones.ignoring import IgnoredPlaces
from pf_tracking.zones.shapes import Zone

pandas = pytest.importorskip("pandas")

ZONES = """
<b>door: {line: [[100, 0], [100, 240]]}
gate: {line: [[-2, -9], [-2, 9]], frame: map}
till: {area: [[-2.5, -3], [2.5, -3], [2.5, 3], [-2.5, 3]], frame: map}
"""


@pytest.fixture(scope="module")
def run(crossing, tmp_path_factory):
    """The outputs of `track` on two people who cross the square at 1.25 m/s, one each way."""
    folder = tmp_path_factory.mktemp("answers")
    files = SimpleNamespace(
        **{name: folder / name for name in ("output", "table", "zones", "record")}
    )
    files.zones.write_text(ZONES)
    options = (f"--{name}={path}" for name, path in vars(files).items())
    assert (
        main(["track", str(crossing.video), f"--calibration={crossing.calibration}", *options]) == 0
    )
    return files


def test_pandas_opens_the_table_and_it_has_the_track_files_rows(run):
    table, rows = pandas.read_csv(run.table), np.loadtxt(run.output, delimiter=",")
    own = ["frame", "id", "left", "top", "width", "height", "confidence", "x", "y", "z"]
    assert table[own].to_numpy() == pytest.approx(rows)
    assert table.time.to_numpy() == pytest.approx((rows[:, 0] - 1) / 10)
    assert {*table.label, *table.ground_frame, *table.state} <= {
        "person",
        "map",
        "tracked",
        "occluded",
    }
    assert table.vx.abs().median() == pytest.approx(1.25, abs=0.2)


def test_evaluate_reads_the_table_also_as_spreadsheets_and_pandas_save_it(run, tmp_path):
    table, rows = pandas.read_csv(run.table), read_annotations(run.output).rows
    for options in ({}, {"sep": ";", "decimal": ",", "encoding": "utf-8-sig", "index": False}):
        table[table.columns[::-1]].to_csv(tmp_path / "saved.csv", **options)
        read = read_annotations(tmp_path / "saved.csv")
        assert read.rows == pytest.approx(rows)
        assert (read.times.fps, read.size, read.ground_frame) == (
            pytest.approx(10),
            (320, 240),
            "map",
        )


def test_the_table_the_bag_and_the_track_file_give_the_true_counts(run, cli):
    for tracks in ([run.table], [run.record], [run.output, "--fps", 10]):
        status, out, error = cli("count", *tracks, "--zones", run.zones, "--json")
        counts = json.loads(out)
        assert (status, error) == (0, "")
        assert counts["<b>door"] == counts["gate"] == {"forward": 1, "backward": 1}
        assert (counts["till"]["visitors"], counts["till"]["max_occupancy"]) == (2, 2)
        assert counts["till"]["mean_dwell"] == pytest.approx(4, abs=0.3)
    assert "till: 0 visitors;" in cli("count", run.table, "--zones", run.zones, "--min-dwell", 5)[1]
    assert "gate: 0 forward" in cli("count", run.table, "--zones", run.zones, "--label", "dog")[1]


def test_the_report_shows_the_counts_and_the_map(run, crossing, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(plots.Figure, "savefig", lambda *_, **__: None)
    for command in (["count", run.table], ["evaluate", crossing.truth, run.table]):
        assert cli(*command, "--zones", run.zones, "--report", tmp_path / "r.html")[0] == 0
        page = (tmp_path / "r.html").read_text()
        assert "<h2>Counts" in page and "Where people spend their time" in page
        assert escape("1. <b>door") in page and "<b>door" not in page


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            lambda table: table.replace("map", "odom"),
            "is in the frame map, but the tracks are in odom",
        ),
        (lambda table: table.replace("map", ""), "zone gate is in metres, but the tracks have no"),
        (lambda table: table + table, "a second table starts here"),
        (
            lambda table: HEADER + "0.1,2,3,person\n",
            "line 2: it has 4 fields, but the header has 19",
        ),
        (lambda table: table.replace("tracked", "trakced", 1), "line 2: state is 'trakced'"),
        (lambda table: HEADER + "x" + table.split("\n")[1], "line 2: time is 'x"),
        (lambda table: HEADER + "#VALUE!," + table.split("\n")[1].partition(",")[2], "time is '#V"),
        (lambda table: table.replace("top", "tip"), "line 1: the column top is missing"),
        (lambda table: re.sub(r"(?m)^\d[^,]*", "1.7e9", table), "every frame has the same time"),
        (lambda table: "1,4,5,5,9,9\n", "has no times: give --fps"),
    ],
)
def test_count_names_what_it_cannot_count(run, cli, tmp_path, change, cause):
    (tmp_path / "t.csv").write_text(change(run.table.read_text()))
    status, _, error = cli("count", tmp_path / "t.csv", "--zones", run.zones)
    assert (status, cause in error) == (2, True), error


def test_a_truth_is_counted_within_its_picture_and_without_its_unscored_rows(
    crossing, cli, tmp_path
):
    rows = (f"{n},{who},{20 * n},100,40,200,{who - 1}\n" for n in range(1, 11) for who in (1, 2))
    (tmp_path / "gt.txt").write_text("".join(rows))  # their feet are below the picture
    (tmp_path / "z.yaml").write_text("door: {line: [[160, 0], [160, 240]]}")
    options = "--zones", tmp_path / "z.yaml", "--source", crossing.video
    assert cli("count", tmp_path / "gt.txt", *options)[1] == "door: 0 forward, 1 backward\n"


def test_a_report_takes_the_place_of_no_table(run, crossing, cli):
    status, _, error = cli("evaluate", crossing.truth, run.output, "--report", run.table)
    assert (status, "not an .html file" in error) == (2, True)
    assert run.table.read_text().startswith(HEADER)


def test_a_table_without_rows_counts_nobody(run, cli, tmp_path):
    (tmp_path / "t.csv").write_text(HEADER)
    counts = json.loads(cli("count", tmp_path / "t.csv", "--zones", run.zones, "--json")[1])
    assert (counts["gate"]["forward"], counts["till"]["mean_dwell"]) == (0, None)


def test_track_refuses_zones_in_metres_without_a_pose(run, crossing, cli, tmp_path):
    status, _, error = cli("track", crossing.video, "--zones", run.zones, "-o", tmp_path / "o.txt")
    assert (status, "zone gate is in metres" in error, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize(
    ("label", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("\t-2", "' -2"),
        ("1-2", "'1-2"),
        ("'a", "''a"),
        ('a,"b";=c #d\ne', 'a,"b";=c #d e'),
        ("15", "15"),
        ("vélo", "vélo"),
    ],
)
def test_a_label_stays_text_in_one_cell(tmp_path, label, cell):
    track = replace(standing((1, 2, 0)), label=label).in_pixels_only()
    text = HEADER + table_rows(1, 0.0, [track], "", (320, 240))
    ((row),) = csv.DictReader(text.splitlines())
    assert (row["label"], row["x"], row["image_height"]) == (cell, "", "240")
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    assert read_annotations(tmp_path / "t.csv").labels.tolist() == [
        " ".join(label.split("\n")).replace("\t", " ")
    ]


def test_a_table_can_be_read_while_it_grows_and_an_error_loses_nothing(tmp_path):
    (path := tmp_path / "t.csv").write_text("old")
    with pytest.raises(InputError), growing_file(path, "head\n") as file:
        file.write("row\n")
        assert path.read_text() == "head\nrow\n"
        raise InputError("the run fails")
    found = {one.name: one.read_text() for one in tmp_path.iterdir()}
    assert found == {"t.csv": "old", "t.partial.csv": "head\nrow\n"}
    with growing_file(path, "head\n"):
        pass
    assert (path.read_text(), len(list(tmp_path.iterdir()))) == ("head\n", 2)


@pytest.mark.parametrize("vanishes", [False, True])
def test_nothing_starts_on_a_poster_and_it_takes_no_track_from_whoever_passes(vanishes):
    poster = np.array([[200.0, 40], [280, 40], [280, 210], [200, 210]])  # its feet stick out
    tracker, places = MultiTracker(), IgnoredPlaces([Zone("poster", "ignore", poster)])
    found = []
    for number in range(40):
        walker = [Figure(2, 40 + 10 * number, feet=212)] * (number < 17 or not vanishes)
        figures = [Figure(1, 240, (30, 190, 40)), *walker]
        frame = Frame(picture(figures), number / 10)
        tracks = tracker.update(frame, [Detection(one.box, 0.95) for one in figures])
        found.append([one for one in places.sift(frame.stamp, tracks, frame.size) if one.confirmed])
    assert len({one.id for tracks in found for one in tracks}) == 1
    assert [len(tracks) for tracks in found[: 17 if vanishes else None]].count(0) == 0
    assert [round(one.box[0], -2) for one in found[-1]] == ([] if vanishes else [400])


def test_fuse_counts_and_starts_nobody_in_a_place_on_the_ground(corner, cli, tmp_path):
    (tmp_path / "z.yaml").write_text(
        "gate: {line: [[1, -9], [1, 9]], frame: map}\n"
        "street: {ignore: [[-9, -9], [-1, -9], [-1, 9], [-9, 9]], frame: map}\n"
    )
    rig = [f"--calibration={one}" for one in corner.calibrations]
    options = "--zones", tmp_path / "z.yaml", "--table", tmp_path / "t.csv"
    assert "gate: 1 forward, 0 backward" in cli("fuse", *corner.videos, *rig, *options)[1]
    assert -1 < pandas.read_csv(tmp_path / "t.csv").x.min() < 0
    assert CAMERA.lens.size == read_annotations(tmp_path / "t.csv").size
