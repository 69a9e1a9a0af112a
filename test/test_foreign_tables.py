"""Truth, tracks, detections and points as other tools write them."""

import json
import sys
import warnings

import numpy as np
import pytest

from pf_tracking import InputError
from pf_tracking.io.annotations.detection_files import DetectionFile
from pf_tracking.io.annotations.point_files import read_points
from pf_tracking.io.annotations.reader import read_annotations
from pf_tracking.metrics.evaluation import evaluate


@pytest.fixture
def write(tmp_path):
    def write(text, name="t.txt"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize("benchmark", ["MOT17", "MOT20"])
def test_classes_score_as_in_trackeval(write, tmp_path, benchmark):
    trackeval = pytest.importorskip("trackeval")
    rng, truth, tracks = np.random.default_rng(0), "", ""
    for frame in range(1, 21):
        for number, kind in enumerate([1] * 6 + list(range(2, 14)), 1):
            x, flag = 15 * rng.integers(14) + rng.uniform(1, 9), int(rng.random() < 0.8)
            truth += f"{frame},{number},{x},9,60,90,{flag},{kind},0.5\n"
            tracks += f"{frame},{number},{x + rng.normal(0, 8)},9,60,90,1,-1,-1,-1\n"
    paths = write(truth, f"{benchmark}-01/gt/gt.txt"), write(tracks, f"a/data/{benchmark}-01.txt")
    dataset = trackeval.datasets.MotChallenge2DBox(
        dict.fromkeys(("GT_FOLDER", "TRACKERS_FOLDER"), str(tmp_path))
        | {"BENCHMARK": benchmark, "SEQ_INFO": {f"{benchmark}-01": 20}, "TRACKERS_TO_EVAL": ["a"]}
        | {"SKIP_SPLIT_FOL": True, "PRINT_CONFIG": False}
    )
    raw = dataset.get_raw_seq_data("a", f"{benchmark}-01")
    data = dataset.get_preprocessed_seq_data(raw, "pedestrian")
    kinds = trackeval.metrics.CLEAR, trackeval.metrics.Identity, trackeval.metrics.HOTA
    ours = evaluate(read_annotations(paths[0], truth=True).rows, read_annotations(paths[1]).rows)
    for name, kind in zip(("MOTA", "IDF1", "HOTA"), kinds, strict=True):
        assert ours.scores[name] == pytest.approx(100 * np.mean(kind().eval_sequence(data)[name]))


@pytest.mark.parametrize(("options", "mota"), [((), -100), (("--format", "mot20"), 0)])
def test_the_command_excuses_a_track_on_a_distractor_only(cli, write, options, mota):
    kinds = list(enumerate((1, 8, 3, 6), 1))
    truth = write("".join(f"1,{n},{n}00,9,30,60,{int(k == 1)},{k},1\n" for n, k in kinds), "gt.txt")
    tracks = write("".join(f"1,{n},{n}00,9,30,60\n" for n, _ in kinds))
    assert json.loads(cli("evaluate", truth, tracks, "--json", *options)[1])["MOTA"] == mota


@pytest.mark.parametrize(
    "text",
    [
        "frame,id,x_center,y_center,w,h\n1,1,26,51,30,60",
        "Track ID;Frame;xmax;ymax;xmin;ymin\n1;1;41;81;11;21",
        "frame,id,x0,y0,x1,y1\n1,1,11,21,41,81",
        "frame,id,top,left,height,width\n1,1,21,11,60,30",
        "frame\tid\tcx (px)\tcy (px)\tbox width\tbox height\n1\t1\t26\t51\t30\t60",
        "# frame id x1 y1 x2 y2\n1 1 11 21 41 81",
        ",frame,id,x,y,w,h\n0,1,1,11,21,30,60",
        "frame,class,id,x,y,w,h\n1,person,1,11,21,30,60\n1,traffic light,2,5,5,5,5",
        'frame,id,x,y,w,h,note\n1,1,11,21,30,60,"tall, in red"',
        "frame,id,x,y,w,h,note\n1,1,11,21,30,60,tall;\tin red",
        "frame,left,top,width,height\n1,11,21,30,60",
        "x1,y1,x2,y2\n11,21,41,81",
        "Bild,Nr,links,oben,Breite,Hoehe\n1,1,11,21,30,60",
        "0 1 Pedestrian 0 0 1 10 20 40 80 2 1 1 1 2 9 0\n0 2 Car 0 0 1 5 5 9 9 2 1 1 1 2 9 0",
    ],
)
def test_a_box_in_any_form(write, text):
    assert read_annotations(write(text)).rows[:, :7].tolist() == [[1, 1, 10, 20, 30, 60, 1]]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("", "holds no targets"),
        ("frame,id,x,y,w,h,angle,score\n1,1,5,5,9,9,3,1", "and not angle"),
        ("frame,id,a,b,w,h\n1,1,5,5,9,9", "taking a for left, b for top"),
        ("1,1,5,5,9,9,1,0,1\n1,2,5,5,9,9,1,56,1", "the classes are not used"),
        ("1,1,0.5,0.5,0.1,0.2", "shares of the image"),
    ],
)
def test_what_may_be_misread_gets_a_warning(write, caplog, text, warning):
    read_annotations(write(text), truth=True)
    assert warning in caplog.text


def test_kitti_truth_does_not_score_the_unclear(write):
    kinds = "1 Pedestrian 0 2", "2 Pedestrian 1 0", "3 Person 0 0", *["-1 DontCare -1 -1"] * 2
    text = "".join(f"4 {kind} 1 10 20 40 80 2 1 1 1 2 9 0\n" for kind in kinds)
    rows = read_annotations(write(text), truth=True).rows
    assert rows[:, [0, 6]].tolist() == [[5, 1]] + [[5, 0]] * 4


@pytest.mark.parametrize("absent", ["0,0,0,0", "NaN,NaN,NaN,NaN", "-1,-1,-1,-1", "0", "2"])
@pytest.mark.parametrize("seen", ["11,21,30,60", "11,21,41,21,41,81,11,81"])
def test_an_absent_target_has_no_row(write, seen, absent):
    rows = read_annotations(write(f"{seen}\n{absent}\n{seen}\n")).rows
    assert rows[:, :6].tolist() == [[frame, 1, 10, 20, 30, 60] for frame in (1, 3)]


@pytest.mark.parametrize("region", ["m10,20,30,60,0,1800", "11,21,41,21,41,51,41,81,11,81,11,51"])
def test_a_vot_result_starts_with_a_status(write, region):
    assert read_annotations(write(f"1\n{region}\n")).rows[:, :6].tolist() == [
        [2, 1, 10, 20, 30, 60]
    ]


def test_lasot_flags_absence_in_files_of_its_own(write):
    write("0,1,0", "out_of_view.txt")
    truth = read_annotations(write("5,5,9,9\n" * 3, "groundtruth.txt"), truth=True)
    assert truth.rows[:, 0].tolist() == [1, 3]


@pytest.mark.parametrize(
    ("given", "shares", "note"),
    [
        ((0, 1), (1, 1), "MOT20"),
        ((-0.5, 0, 3), (0.3775, 0.5, 0.9526), "logistic"),
        ((20, 95), (0.2, 0.95), "percentages"),
        ((0, 0.3, 1), (0, 0.3, 1), None),
    ],
)
def test_scores_of_any_scale_become_shares(write, caplog, given, shares, note):
    boxes = DetectionFile(write("".join(f"1,-1,5,5,9,9,{score}\n" for score in given)), 0)
    assert [one.score for one in boxes.of(1)] == pytest.approx(shares, abs=1e-4)
    assert note in caplog.text if note else not caplog.text


@pytest.mark.parametrize(
    ("given", "shares"),
    [
        ((0.1, 0.9, 1.05), (0.1, 0.9, 1.05)),
        ((-0.05, 0.1, 0.9), (-0.05, 0.1, 0.9)),
        ((0.1,) * 30 + (87,), (0.1,) * 30 + (87,)),
        ((20,) * 30 + (101,), (0.2,) * 30 + (1.01,)),
    ],
)
def test_a_stray_score_does_not_change_the_scale_of_the_rest(write, given, shares):
    boxes = DetectionFile(write("".join(f"1,-1,5,5,9,9,{score}\n" for score in given)), 0)
    assert [one.score for one in boxes.of(1)] == pytest.approx(shares)


@pytest.mark.parametrize(
    "header",
    [
        "Bild,Nummer,links,oben,Breite,Höhe,Wert,x,y,z",
        "image,id,gauche,haut,l,h,confiance,x,y,z",
        "time,person,left,top,width,height,confidence,x,y,z",
        "frame,id,col,row,width,height,quality,x,y,z",
        "frame,label,x,y,width,alto,conf,x,y,z",
        "кадр,объект,u,v,dx,dy,p,a,b,height",
    ],
)
@pytest.mark.parametrize("count", [6, 7, 10])
def test_a_header_in_other_words_is_read_by_place(write, header, count):
    rows = [[1, 4, 11, 21, 30, 60, 0.5, 2, 3, 0.1], [1, 7, 51, 21, 30, 60, 0.8, 4, 5, 0.1]]
    lines = [",".join(map(str, row[:count])) for row in (header.split(","), *rows)]
    named, bare = write("\n".join(lines), "named.txt"), write("\n".join(lines[1:]))
    assert np.array_equal(*(read_annotations(one).rows for one in (named, bare)), equal_nan=True)
    assert DetectionFile(named, 0).of(1) == DetectionFile(bare, 0).of(1)


def test_points_under_other_words_are_read_by_place(write):
    assert read_points(write("step,a,b,height\n1,2,3,4")).places.tolist() == [[2, 3, 4]]
    (row,) = read_annotations(write("frame,label,wx,wy,wz\n1,5,2,3,4")).rows
    assert row[[1, 7, 8, 9]].tolist() == [5, 2, 3, 4]


@pytest.mark.parametrize("text", ["", "frame,id,x,y,w,h"])
def test_a_detector_may_have_found_nothing(write, text):
    assert DetectionFile(write(text), 0).of(1) == []


def test_detections_follow_their_header(write):
    (one,) = DetectionFile(write("frame,label,score,x1,y1,x2,y2\n1,dog,0.7,11,21,41,81"), 0).of(1)
    assert (one.box, one.score, one.label) == ((10, 20, 30, 60), 0.7, "dog")


def test_yolo_labels_are_numbered_or_named_as_images(write, tmp_path):
    folder = write("2 0.5 0.25 0.25 0.5 0.75 4\n", "labels/clip_3.txt").parent
    write("person\n", "labels/classes.txt")
    (one,) = DetectionFile(folder, 0, (80, 40)).of(3)
    assert (one.box, one.score, one.label) == ((30, 0, 20, 20), 0.75, "2")
    assert DetectionFile(tmp_path, 0, (80, 40), [tmp_path / "clip_3.jpg"]).of(1) == [one]
    write("", "labels/other_1.txt")
    with pytest.raises(InputError, match=r"several sources \(clip_\*.txt, other_"):
        DetectionFile(folder, 0, (80, 40))


def test_the_command_takes_yolo_labels(cli, crossing, write, tmp_path):
    for number in range(1, 6):
        write("0 0.35 0.55 0.1 0.3 0.9\n", f"labels/video_{number}.txt")
    options = "--detections", tmp_path / "labels", "--last-frame", 5, "-o", tmp_path / "out.txt"
    assert cli("track", crossing.video, *options)[1].startswith("1 track")


@pytest.mark.parametrize(
    ("text", "places", "unit", "warning"),
    [
        ("Frame,X (mm),Y (mm),Residual\n1,4,5,0.3", [[4, 5]], 0.001, "and not residual"),
        ("frame,name,z,y,x\n1,left knee,6,5,4", [[4, 5, 6]], None, "and not name"),
        ("frame,x,y\n1,4,5\n1,NaN,NaN\n2,,", [[4, 5], [np.nan] * 2, [np.nan] * 2], None, ""),
    ],
)
def test_points_follow_their_header(write, caplog, text, places, unit, warning):
    points = read_points(write(text))
    np.testing.assert_equal(points.places, places)
    assert (points.unit, warning in caplog.text) == (unit, True)


def test_far_points_get_a_hint_and_unseen_ones_are_passed_over(cli, write, tmp_path, caplog):
    given = write("1,250,0,900\n2,250,0,900\n2,nan,nan,nan\n")
    assert cli("points", given, "--fps", 100, "-o", tmp_path / "out.csv")[0] == 0
    assert "--set unit=0.001" in caplog.text


def test_c3d_gives_its_rate_and_unit(cli, tmp_path):
    writer = pytest.importorskip("c3d").Writer(point_rate=120, point_units="mm  ")
    markers = np.array([[250, 0, 900, 0, 0], [0, 0, 0, -1, -1]], np.float32)
    writer.add_frames([(markers, np.zeros((0, 0))) for _ in range(3)])
    writer.set_point_labels(["knee", "hip"])
    with (tmp_path / "a.c3d").open("wb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        writer.write(file)
    assert read_points(tmp_path / "a.c3d")[2:] == (120, 0.001)
    assert cli("points", tmp_path / "a.c3d", "-o", tmp_path / "out.csv")[0] == 0
    rows = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)
    assert rows.tolist() == [[frame, 1, 250, 0, 900] for frame in (1, 2, 3)]
    (tmp_path / "a.c3d").write_bytes(b"words")
    assert "damaged, or not C3D" in cli("points", tmp_path / "a.c3d", "-o", tmp_path / "b.csv")[2]


def test_c3d_names_its_extra(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "c3d", None)
    with pytest.raises(InputError, match="pip install c3d"):
        read_points(write("", "a.c3d"))
