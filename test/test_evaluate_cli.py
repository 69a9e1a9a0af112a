import json
import shutil
from html.parser import HTMLParser

import pytest
from scenes import crossing_film

from pf_tracking import Frame
from pf_tracking.io.bags.reader import Bag
from pf_tracking.io.bags.writer import BagWriter


@pytest.fixture
def tracked(cli, crossing, tmp_path):
    out, bag = tmp_path / "out.txt", tmp_path / "run"
    assert (
        cli(
            "track",
            crossing.video,
            "--calibration",
            crossing.calibration,
            "--first-frame",
            3,
            "-o",
            out,
            "--record",
            bag,
        )[0]
        == 0
    )
    return out, bag


def scores(cli, *arguments):
    status, stdout, stderr = cli("evaluate", *arguments, "--json")
    assert status == 0, stderr
    return json.loads(stdout)


def test_a_run_scores_well_in_the_image_and_on_the_ground(cli, crossing, tracked):
    assert scores(cli, crossing.truth, tracked[0])["MOTA"] > 75
    assert scores(cli, crossing.truth, tracked[0], "--ground")["RMS error"] < 0.3
    assert "IDF1" in cli("evaluate", crossing.truth, tracked[0])[1]


def test_a_recorded_bag_scores_as_its_text(cli, crossing, tracked):
    text, bag = scores(cli, crossing.truth, *tracked, "--fps", 10).values()
    for name in ("HOTA", "DetA", "AssA"):  # text is rounded, which may tip one of 19 thresholds
        assert bag.pop(name) == pytest.approx(text.pop(name), abs=0.2)
    assert bag == pytest.approx(text, abs=0.01)
    assert set(Bag(tracked[1]).topics) >= {"/tracks", "/image_annotated/compressed"}


def test_a_recording_replaces_only_a_bag(cli, crossing, tracked, tmp_path):
    arguments = "track", crossing.video, "--last-frame", 5, "-o", tracked[0], "--record"
    assert cli(*arguments, tracked[1])[0] == 0
    assert Bag(tracked[1]).counts["/tracks"] == 5
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/notes.md").write_text("keep")
    status, _, stderr = cli(*arguments, tmp_path / "mine")
    assert (status, "something else is there" in stderr, (tmp_path / "mine/notes.md").exists()) == (
        2,
        True,
        True,
    )


def test_the_report_is_self_contained_and_names_stay_text(cli, crossing, tracked, tmp_path):
    odd, empty = tmp_path / '<img src=x onerror="a()">$_$.txt', tmp_path / "empty.txt"
    odd.write_text(tracked[0].read_text())
    empty.write_text("")
    assert (
        cli(
            "evaluate",
            crossing.truth,
            odd,
            empty,
            "--report",
            tmp_path / "r.html",
            "--source",
            crossing.video,
        )[0]
        == 0
    )
    parser, sources, texts = HTMLParser(), [], []
    parser.handle_starttag = lambda _, attributes: sources.extend(
        v for k, v in attributes if k in ("src", "href")
    )
    parser.handle_data = texts.append
    parser.feed((tmp_path / "r.html").read_text())
    assert len(sources) > 7 and all(source.startswith("data:image/") for source in sources)
    assert str(odd) in texts


def test_tracks_without_metres_cannot_be_scored_on_the_ground(cli, crossing, tmp_path):
    (tmp_path / "t.txt").write_text("4,9,1,1,5,5\n")
    status, _, stderr = cli("evaluate", crossing.truth, tmp_path / "t.txt", "--ground")
    assert (status, "id 9 has no place in metres in frame 4" in stderr) == (2, True)


def test_a_recording_never_replaces_a_cameras_bag_or_its_own_input(
    cli, crossing, tracked, tmp_path
):
    precious = shutil.copytree(crossing.bag, tmp_path / "precious")
    for source, bag, cause in (
        (crossing.video, precious, "something else is there"),
        (next(tracked[1].glob("*.mcap")), tracked[1], "which is in use"),
    ):
        before = {file: file.read_bytes() for file in bag.iterdir()}
        status, _, stderr = cli("track", source, "-o", tracked[0], "--record", bag)
        assert (status, cause in stderr) == (2, True)
        assert {file: file.read_bytes() for file in bag.iterdir()} == before


@pytest.mark.parametrize("start", [100, 1.7e9])
def test_the_source_numbers_the_frames_of_a_bag(cli, crossing, tmp_path, caplog, start):
    source, text, bag = (tmp_path / name for name in ("source", "out.txt", "bag"))
    with BagWriter(source) as writer:
        for index, (frame, _) in enumerate(crossing_film().frames(4, 10)):
            writer.write_frame("camera", Frame(frame.image, start + frame.stamp + index // 20 / 10))
    options = "--calibration", crossing.calibration, "--first-frame", 4
    assert cli("track", source, *options, "-o", text, "--record", bag)[0] == 0
    assert scores(cli, text, bag, "--source", source)["MOTA"] == 100
    assert "--source would tell" not in caplog.text
    scores(cli, text, bag)
    assert "--source would tell" in caplog.text


def test_a_target_outside_the_first_camera_is_no_false_box(cli, tmp_path, caplog):
    (tmp_path / "truth.txt").write_text("1,1,5,5,9,9,1,2,2,0\n")
    (tmp_path / "tracks.txt").write_text("1,1,5,5,9,9,1,2,2,0\n1,2,1,1,0,0,1,5,5,0\n")
    files = tmp_path / "truth.txt", tmp_path / "tracks.txt"
    assert (scores(cli, *files)["MOTA"], scores(cli, *files, "--ground")["MOTA"]) == (100, 0)
    assert "leaving out 1 rows" in caplog.text


def test_points_against_no_truth_are_all_false(cli, tmp_path):
    (tmp_path / "truth.txt").write_text("frame,id,x,y,z\n")
    (tmp_path / "tracks.txt").write_text("1,1,5,5,9\n")
    assert scores(cli, tmp_path / "truth.txt", tmp_path / "tracks.txt")["false positives"] == 1
