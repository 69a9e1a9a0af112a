import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scenes import crossing_film


def box_text(time, index):
    return ",".join(f"{value:.1f}" for value in crossing_film().truth(time)[index].box)


def test_every_frame_has_a_row_for_every_target_even_once_it_has_left(cli, crossing, tmp_path):
    boxes = ["--box", box_text(2, 0), "--box", box_text(2, 1)]
    assert (
        cli("follow", crossing.video, *boxes, "--first-frame", 21, "-o", tmp_path / "out.txt")[0]
        == 0
    )
    rows = np.loadtxt(tmp_path / "out.txt", delimiter=",")
    assert rows[:, :2].tolist() == [[frame, i] for frame in range(21, 91) for i in (1, 2)]
    assert rows[0, 2:6] == pytest.approx(
        np.add(crossing_film().truth(2)[0].box, (1, 1, 0, 0)), abs=0.1
    )
    assert rows[80, 2] == pytest.approx(crossing_film().truth(6)[0].box[0], abs=6)
    assert rows[-2, 6] < 0.2 < rows[80, 6]


def test_a_preset_is_the_same_as_its_file_and_set_wins_over_it(cli, crossing, tmp_path):
    def tracks(*options):
        cli(
            "follow",
            crossing.video,
            "--box",
            "100,80,30,60",
            "--last-frame",
            6,
            "-o",
            tmp_path / "o",
            *options,
        )
        return (tmp_path / "o").read_text()

    file = Path(__file__).parents[1] / "config/presets/single_tracker/chpf.yaml"
    assert tracks("--preset", "chpf") == tracks("--params", file) != tracks()
    changes = "--set", "members=template@random_walk", "--set", "size_noise=0.015"
    assert tracks("--preset", "chpf", *changes) == tracks("--preset", "lss")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "--box X,Y,W,H"),
        ("--box 1,2,3", "box '1,2,3' must be four numbers"),
        ("--box 900,2,30,30", "box 900,2,30,30 is outside the image"),
        ("--box -90,2,30,30", "box -90,2,30,30 is outside the image"),
        ("--box 9,2,0,30", "has no area"),
        ("--box 9,2,30,30 --preset best", "unknown preset 'best'"),
        ("--set boxes=1,2,3", "each box takes 4 numbers"),
    ],
)
def test_bad_input_gets_one_line(cli, crossing, tmp_path, monkeypatch, options, cause):
    monkeypatch.delenv("DISPLAY", raising=False)
    status, _, error = cli("follow", crossing.video, *options.split(), "-o", tmp_path / "out.txt")
    assert (status, error.count("\n")) == (2, 1)
    assert cause in error
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(
    not (shutil.which("xvfb-run") and shutil.which("xdotool")), reason="needs xvfb and xdotool"
)
def test_a_box_can_be_drawn(crossing, tmp_path):
    pytest.importorskip("tkinter")
    script = """"$0" -m pf_tracking.cli.main follow "$1" --last-frame 2 -o out.txt &
    window=$(xdotool search --sync --onlyvisible --name pf-tracking); sleep 1
    xdotool mousemove --window $window 100 120 mousedown 1 mousemove --window $window 160 240
    xdotool mouseup 1 key Return; wait $!"""
    command = ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24", "sh", "-c", script]
    subprocess.run(
        [*command, sys.executable, crossing.video], cwd=tmp_path, check=True, timeout=120
    )
    assert (tmp_path / "out.txt").read_text().startswith("1,1,51.00,61.00,30.00,60.00,")
