import resource
import shutil
import signal
import subprocess
import sys
import time

import cv2
import numpy as np
import pytest
from scenes import crossing_film

from pf_tracking import MultiTracker
from pf_tracking.io.sources.frames import open_source

COMMAND = [sys.executable, "-m", "pf_tracking.cli.main"]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.txt"


def rows(path):
    return np.loadtxt(path, delimiter=",", ndmin=2)


def own_lines(error):
    """OpenCV 4.5 cannot keep FFmpeg quiet."""
    old = cv2.__version__.startswith("4.5.")
    return [line for line in error.splitlines() if not (old and line.startswith("["))]


def test_tracks_are_mot_rows_in_metres(cli, crossing, out, tmp_path):
    video = tmp_path / "drawn.mp4"
    status, said, _ = cli(
        "track", crossing.video, "--calibration", crossing.calibration, "-o", out, "--render", video
    )
    assert (status, said) == (0, f"2 tracks in 90 frames: {out}\n")
    found, truth = rows(out), crossing_film().truth(2.0)[0]
    row = min(found[found[:, 0] == 21], key=lambda row: row[2])
    assert row[2:6] == pytest.approx(np.add(truth.box, (1, 1, 0, 0)), abs=6)
    assert row[7:] == pytest.approx(truth.position, abs=0.4)
    assert cv2.VideoCapture(str(video)).get(cv2.CAP_PROP_FRAME_COUNT) == 90


def test_the_file_holds_the_librarys_tracks_counted_from_1(cli, crossing, out):
    cli("track", crossing.video, "-o", out, "--seed", 3, "--first-frame", 5, "--last-frame", 40)
    tracker, expected = MultiTracker(seed=3), []
    for entry in list(open_source(crossing.video))[4:40]:
        tracks = [track for track in tracker.update(entry.read()) if track.confirmed]
        expected += [(entry.number, t.id, t.box[0] + 1, t.box[1] + 1, *t.box[2:]) for t in tracks]
    assert rows(out)[:, :6] == pytest.approx(np.array(expected), abs=0.006)
    assert (rows(out)[:, 7:] == -1).all()


def test_a_pose_is_enough_for_a_bag_with_camera_info(cli, crossing, out):
    assert (
        cli(
            "track",
            crossing.bag,
            "-o",
            out,
            "--set",
            "pose.height=3.5",
            "--set",
            "pose.tilt=0.3255",
        )[0]
        == 0
    )
    assert np.median(rows(out)[:, 7]) == pytest.approx(8.5, abs=0.7)


def test_set_wins_over_the_file(cli, crossing, out, tmp_path):
    (tmp_path / "p.yaml").write_text("confirm_distance: 10")
    arguments = "track", crossing.video, "-o", out, "--params", tmp_path / "p.yaml"
    assert cli(*arguments)[1].startswith("0 tracks")
    assert cli(*arguments, "--set", "confirm_distance=0.3")[1].startswith("2 tracks")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing.mp4", "missing.mp4: No such file"),
        ("junk.mp4", "not a video or a bag"),
        ("long.txt", "not a video or a bag"),
        ("junk.db3", "cannot read the bag"),
        ("junk.mcap", "cannot read the bag"),
        ("empty", "no images and no bag"),
        ("video.mp4 --set particels=5", "did you mean particles"),
        ("video.mp4 --set particles=5", "from 20 to 20000"),
        ("video.mp4 --set particles", "NAME=VALUE"),
        ("video.mp4 --seed -1", "seed must be"),
        ("video.mp4 --fps 0", "frame rate"),
        ("video.mp4 --fps nan", "frame rate"),
        ("video.mp4 --topic /image", "not a bag"),
        ("video.mp4 --params missing.yaml", "missing.yaml: No such file"),
        ("video.mp4 --calibration junk.mp4", "junk.mp4"),
        ("video.mp4 --calibration wide.yaml", "the calibration is for 400x240"),
        ("video.mp4 --first-frame 0", "counts from 1"),
        ("video.mp4 --first-frame 500", "has 90 frames"),
        ("video.mp4 --first-frame 5 --last-frame 2", "before the first"),
        ("video.mp4 --render video.mp4", "also an input"),
        ("video.mp4 --render drawn.gif", "must end in"),
        ("video.mp4 --render nowhere/drawn.mp4", "cannot write nowhere/drawn.mp4"),
        ("video.mp4 --colour", "unrecognized arguments"),
    ],
)
def test_bad_input_gets_one_line_and_spares_the_output(
    cli, crossing, tmp_path, monkeypatch, arguments, cause
):
    monkeypatch.chdir(tmp_path)
    shutil.copy(crossing.video, tmp_path)
    for name in ("junk.mp4", "junk.db3", "junk.mcap", "out.txt"):
        (tmp_path / name).write_text("precious")
    (tmp_path / "long.txt").write_text("1,2,3\n" * 5000)
    (tmp_path / "wide.yaml").write_text(crossing.calibration.read_text().replace("320", "400"))
    (tmp_path / "empty").mkdir()
    before = sorted(tmp_path.iterdir())
    status, _, error = cli("track", *arguments.split(), "-o", "out.txt")
    assert status == 2
    assert cause in error
    assert len(own_lines(error)) == 1
    assert (tmp_path / "out.txt").read_text() == "precious"
    assert sorted(tmp_path.iterdir()) == before


def test_a_bad_image_in_a_folder_is_skipped_by_name(cli, tmp_path, out, caplog):
    for index in range(5):
        cv2.imwrite(str(tmp_path / f"{index}.png"), np.zeros((32, 32), np.uint8))
    (tmp_path / "2.png").write_text("junk")
    assert "4 frames, 1 skipped" in cli("track", tmp_path, "--fps", 5, "-o", out)[1]
    assert "skipped frame 3" in caplog.text
    assert "2.png" in caplog.text


@pytest.mark.parametrize(("limit", "render"), [(500, []), (50_000, ["--render", "drawn.mp4"])])
def test_a_full_disk_is_an_error_not_a_short_file(cli, crossing, out, limit, render):
    cli("track", crossing.video, "-o", out)  # leaves the kernels in their cache
    before = out.read_text()
    result = subprocess.run(
        [*COMMAND, "track", crossing.video, "-o", out, "--seed", "1", *render],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        cwd=out.parent,
        capture_output=True,
        text=True,
    )
    assert (result.returncode, len(own_lines(result.stderr))) == (2, 1)
    assert "cannot write" in result.stderr
    assert out.read_text() == before
    assert list(out.parent.iterdir()) == [out]


def test_ctrl_c_keeps_the_tracks_so_far_under_another_name(crossing, out):
    out.write_text("precious")
    slow = ["--set", "particles=20000", "--render", out.with_suffix(".avi")]
    process = subprocess.Popen(
        [*COMMAND, "track", crossing.video, "-o", out, *slow], stderr=subprocess.PIPE
    )
    while process.poll() is None and not any(
        f.stat().st_size > 250_000 for f in out.parent.glob(".*.avi")
    ):
        time.sleep(0.005)
    process.send_signal(signal.SIGINT)
    assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == 130
    assert out.read_text() == "precious"
    assert rows(out.with_name("out.partial.txt")).shape[1] == 10


@pytest.mark.parametrize(
    ("words", "presets"),
    [
        ([], ["madrigal", "topcu", "kristan"]),
        (["fuse"], ["topcu"]),
        (["follow"], ["biresaw", "lss"]),
    ],
)
def test_help_lists_the_presets(cli, capfd, words, presets):
    with pytest.raises(SystemExit):
        cli(*words, "--help")
    text = capfd.readouterr().out
    assert [one for one in presets if one not in text] == []
