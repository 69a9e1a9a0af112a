import re
from html import unescape

import numpy as np
import pytest

from pf_tracking.metrics.evaluation import evaluate
from pf_tracking.metrics.frame_times import FrameTimes
from pf_tracking.metrics.mistakes import mistakes_of, worst_frames
from pf_tracking.metrics.occlusions import occlusions_of
from pf_tracking.render import paths, plots
from pf_tracking.render.backdrop import Backdrop
from pf_tracking.render.ranking import ranking
from pf_tracking.render.report import report, report_without_truth
from pf_tracking.render.scorecard import glossary, scorecard
from pf_tracking.render.summary import summary

NOTHING = np.zeros((0, 10))


def walk(number, first, last, x=0.0, speed=0.0, height=20):
    frames = np.arange(first, last + 1)
    rows = np.tile([0, number, 0, 0, 10, height, 1, 0, 0, 0.0], (len(frames), 1))
    rows[:, 0], rows[:, 2] = frames, x + speed * frames
    rows[:, 7] = rows[:, 2] / 10
    return rows


def run_of(truth, tracks, gate=None):
    return evaluate(np.vstack([NOTHING, *truth]), np.vstack([NOTHING, *tracks]), gate, 10)


def text_of(page):
    return unescape(re.sub("<[^>]*>", " ", page))


@pytest.fixture
def drawn(monkeypatch):
    """The figures, in place of their pictures, which are slow to make."""
    figures = []
    for module in (paths, plots):
        monkeypatch.setattr(module, "png_of", lambda one: figures.append(one) or b"\x89PNG")
    return figures


UNTIMED = FrameTimes()
PAIR = [walk(1, 1, 100), walk(2, 1, 100, 50)]


@pytest.mark.parametrize(
    ("truth", "tracks", "words"),
    [
        (PAIR, PAIR, ["went very well", "made no error"]),
        (PAIR, [walk(1, 1, 20)], ["went badly", "10% of the time", "was a miss", "180 misses"]),
        (PAIR, [*PAIR, walk(3, 1, 30, 200)], ["went well", "was a false positive", "30 false"]),
        (PAIR, [PAIR[0], walk(5, 1, 50, 50), walk(6, 51, 100, 50)], ["was a switch", "id once"]),
        (PAIR[:1], [np.vstack([walk(1, 1, 60), walk(1, 61, 100, 5)])], ["first in frame 61"]),
        (PAIR, [], ["There are no tracks"]),
        ([], PAIR, ["The truth has no targets"]),
        ([], [], ["nothing to score"]),
    ],
)
def test_the_opening_says_how_it_went_and_the_commonest_error(truth, tracks, words, drawn):
    text = text_of(report("truth", [("run", run_of(truth, tracks))], Backdrop(), {}, UNTIMED))
    assert [one for one in words if one not in text[: text.index("Scores")]] == []


@pytest.mark.parametrize(("gate", "unit"), [(None, "pixels"), (1.0, "metres")])
def test_every_score_is_explained(gate, unit):
    run = run_of(PAIR[:1], PAIR[:1], gate)
    text = text_of(scorecard([("run", run)]))
    for key in run.scores:
        score = glossary(bool(gate))[key]
        assert f"{key}  {score.unit}, {score.better}  {score.meaning}" in text
    assert text.index(f"RMS error  {unit}, lower is better") < text.index("The other scores")


def test_the_best_of_several_runs_is_marked():
    table = scorecard([("a", run_of(PAIR, PAIR)), ("b", run_of(PAIR, PAIR[:1]))])
    assert "<td><mark>100.0</mark></td><td>50.0</td>" in table  # MOTA
    assert "<td><mark>0</mark></td><td>100</td>" in table  # misses


def test_the_start_is_no_worst_moment_but_an_early_loss_is():
    late = [walk(1, 30, 100), walk(2, 35, 100, 50)]
    assert worst_frames(run_of(PAIR, late)) == []
    assert worst_frames(run_of(PAIR, [np.delete(late[0], 2, axis=0), late[1]])) == [32]
    assert min(worst_frames(run_of(PAIR, late[:1]))) >= 40
    assert "before the first track, in frame 30" in summary(run_of(PAIR, late), UNTIMED)[1]


def test_the_timeline_marks_the_occlusions_and_switches_that_are_counted():
    """One person passes in front of three. The last is hidden too near the end to count."""
    standing = [walk(number, 1, 100, x) for number, x in ((1, 20), (2, 60), (3, 95))]
    passing = walk(4, 1, 100, speed=1, height=22)
    tracks = [standing[0], walk(7, 1, 60, 60), walk(8, 61, 100, 60), standing[2], passing]
    run = run_of([*standing, passing], tracks)
    occlusions = occlusions_of(run.truth, run.visibility, mistakes_of(run).followers, run.fps)
    (axes,) = plots.timeline(run, np.arange(1, 5), occlusions, UNTIMED).axes
    marks = {line.get_label(): list(line.get_xdata()) for line in axes.lines}
    assert marks == {"switch": [61], "occlusion survived": [20], "not survived": [60]}
    assert [run.scores[key] for key in ("switches", "occlusions", "occlusions survived")] == [
        1,
        2,
        1,
    ]


def test_paths_have_ids_and_the_truth_is_dashed_in_the_image_and_on_the_plan(drawn):
    run = run_of([walk(1, 1, 50, speed=1)], [walk(7, 1, 50, speed=1)])
    assert "Plan of the ground" in report("truth", [("run", run)], Backdrop(), {}, UNTIMED)
    for figure, unit in zip(drawn, ("pixels", "metres"), strict=False):
        (axes,) = figure.axes
        assert axes.get_xlabel() == f"x, {unit}"
        assert [text.get_text() for text in axes.texts] == ["7", "T1"]
        assert [line.get_linestyle() for line in axes.lines] == ["-", "--"]


def test_a_truth_in_other_metres_is_not_on_the_plan(drawn):
    moved = PAIR[0] + 30 * np.eye(10)[7]
    assert "another origin" in report(
        "truth", [("run", run_of(PAIR[:1], [moved]))], Backdrop(), {}, UNTIMED
    )
    assert len(drawn[1].axes[0].lines) == 1


def test_a_long_run_is_drawn_to_its_end_and_says_what_it_leaves_out(drawn):
    truth = [walk(n, n * 10**6, n * 10**6 + 2, n) for n in range(1, 71)]
    page = report("truth", [("run", run_of(truth, truth[:-1]))], Backdrop(), {}, UNTIMED)
    assert "40 longest of 69 tracks" in page and "60 worst of 70 targets" in page
    (timeline,) = (one.axes[0] for one in drawn if one.axes[0].get_ylabel() == "target")
    assert timeline.get_yticklabels()[-1].get_text() == "T70"
    assert timeline.get_xlim()[1] > 70 * 10**6


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            "1,4,5,5,9,9,0.5\n2,4,6,5,9,9,0.7\n2,6,30,5,9,9,0.9\n",
            ["2 tracks", "at most 2", "In the image", "People over time", "confidence was 0.70"],
        ),
        ("frame,id,x,y\n1,1,2,3\n", ["Plan of the ground", "Points over time", "1 throughout"]),
        ("", ["There are no tracks"]),
    ],
)
def test_tracks_alone_have_a_report(cli, tmp_path, monkeypatch, rows, words):
    monkeypatch.chdir(tmp_path)
    name = "<b>&amp;$_$.txt"
    (tmp_path / name).write_text(rows)
    assert cli("evaluate", name, "--report")[:2] == (0, "Report: report.html\n")
    text = text_of((tmp_path / "report.html").read_text())
    assert [one for one in [name, *words] if one not in text] == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "scores need two files"),
        (["--report", "--json"], "no --json"),
        (["--report", "--gate", 1], "need two files"),
        (["--report", "--ground"], "no places in metres"),
        (["--report", "b.txt"], "would replace b.txt"),
    ],
)
def test_one_file_cannot_be_scored(cli, tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    for name in ("a.txt", "b.txt"):
        (tmp_path / name).write_text("1,4,5,5,9,9\n")
    status, _, stderr = cli("evaluate", "a.txt", *options)
    assert (status, cause in stderr) == (2, True)
    assert '"MOTA": 100' in cli("evaluate", "a.txt", "--json", "b.txt")[1]


def test_several_runs_open_with_their_ranking_and_get_no_verdict(drawn):
    good, fair = [PAIR[0], PAIR[1][:-1]], [PAIR[0], PAIR[1][:-8]]
    runs = [(name, run_of(PAIR, rows)) for name, rows in (("<c>", fair), ("b", good), ("a", PAIR))]
    page = report("truth", runs, Backdrop(), {}, UNTIMED)
    text = text_of(page)
    assert "a is the best of the 3 runs, with HOTA 100.0. b is next, 0.5 behind." in text
    assert "can come from the random seed" in text
    assert (
        text.index("1. a") < text.index("2. b") < text.index("3. <c>") < text.index("It followed")
    )
    assert "went very well" not in text and "<c>" not in page
    runs[1][1].scores["HOTA"] = 99.998
    assert "b and a share the first place" in ranking(runs)


def test_without_a_picture_the_grid_is_the_videos_and_time_is_in_seconds(drawn):
    times = FrameTimes(np.array([1.0, 100]), 1.7e9 + np.array([0, 9.9]))
    text = text_of(report_without_truth("run", np.vstack(PAIR), Backdrop((640, 480)), times))
    assert "2 tracks over 10.0 s" in text and "typical track lasted 10.0 s" in text
    axes = [one.axes[0] for one in drawn]
    grids = [(one.get_xlim(), one.get_ylim()) for one in axes if one.get_xlabel() == "x, pixels"]
    assert grids == [((0, 640), (480, 0))] * 2  # the map of dwell, and the paths
    (spans,) = (one.get_xlim() for one in axes if one.get_xlabel() == "time, s")
    assert spans == pytest.approx((-0.05, 9.95), abs=1e-3)


def test_times_go_on_over_a_break_and_a_jump_back():
    times = FrameTimes(np.arange(1.0, 7), np.array([0, 0.1, 0.2, 60, 0, 0.1]))
    assert times.fps == pytest.approx(10)
    assert times.seconds(np.arange(3, 8)) == pytest.approx([0.2, 60, 60.1, 60.2, 60.3])
