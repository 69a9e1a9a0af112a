"""The audit of another tracker, as a library and as a command."""

import math
from contextlib import closing

import numpy as np
import pytest
from other_trackers import FAULTS, FPS, FRAMES, claimed, filmed, foreign_fields

from pf_tracking import MultiParameters
from pf_tracking.audit.auditor import FIRST_FRESH_ID, Auditor, Judge
from pf_tracking.audit.findings import Claim
from pf_tracking.audit.opinions import Opinion
from pf_tracking.audit.watching import number_of
from pf_tracking.io.bags.reader import Bag
from pf_tracking.io.bags.writer import BagWriter
from pf_tracking.io.messages.claims import VISION, YOLO, claims_of
from pf_tracking.io.video_writer import video_writer
from pf_tracking.sensing.colour_bins import BINS

BOX, OTHER = (10, 10, 20, 50), (200, 10, 20, 50)


def audited(fault, seed=0):
    auditor = Auditor(MultiParameters(), seed)
    return [
        auditor.update(frame, frame.stamp, claimed(fault, index))
        for index, (frame, _) in enumerate(filmed())
    ]


def alarms(findings):
    return [index for index, some in enumerate(findings) for one in some if one.switched]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("fault", FAULTS)
def test_each_person_keeps_the_id_that_they_came_with(fault, seed):
    findings = audited(fault, seed)
    assert {tuple(one.id for one in some) for some in findings} == {("7", "8")}
    assert alarms(findings) == ([FRAMES // 2] * 2 if fault == "swap" else [])
    assert min(one.confidence for one in findings[-1]) > 0.7


def test_an_id_that_goes_over_to_a_newcomer_is_flagged_and_they_get_a_fresh_one():
    auditor, findings = Auditor(MultiParameters()), []
    for index, (frame, people) in enumerate(filmed()):
        box = people[index >= FRAMES // 2].box
        findings.append(auditor.update(frame, frame.stamp, [Claim("7", box)]))
    assert (findings[0][0].id, findings[-1][0].id) == ("7", str(FIRST_FRESH_ID))
    assert alarms(findings)[0] - FRAMES // 2 in range(FPS // 2)


def test_a_box_on_nobody_is_trusted_less_than_those_on_people():
    auditor, rng = Auditor(MultiParameters()), np.random.default_rng(0)
    for index, (frame, _) in enumerate(filmed()):
        stray = Claim("9", (*rng.uniform(0, 250, 1), 5, 20, 40))
        *people, false = auditor.update(frame, frame.stamp, [*claimed("none", index), stray])
    assert false.confidence < min(one.confidence for one in people) - 0.2


def test_odd_claims_are_all_answered_with_different_ids():
    claims = [Claim("1", BOX, 0.4), Claim("1", OTHER), Claim("", (99, 99, 9, 9), math.nan)]
    claims += [Claim("2", (math.nan, 0, 5, 5)), Claim("1", (0, 0, -5, 5))]
    findings = Auditor(MultiParameters()).update(None, 0.0, claims)
    assert len({one.id for one in findings}) == 5
    assert [one.confidence for one in findings] == [0.4, 1, 0, 0, 0]
    assert (findings[0].id, findings[3].id) == ("1", "2")


def test_the_id_of_someone_forgotten_is_not_given_to_whoever_it_later_moves_to():
    judge, ids = Judge(), []
    for n in range(200):
        colours = np.eye(BINS, dtype=np.float32)[[person := (n >= 20) + (n >= 190)] * 2]
        opinion = Opinion(Claim("1", (200 * person, 10, 20, 50)), 0.0, colours=colours)
        ids += [one.id for one in judge.update([opinion], n / 10)]
    assert list(dict.fromkeys(ids)) == ["1", str(FIRST_FRESH_ID), str(FIRST_FRESH_ID + 1)]


@pytest.mark.parametrize("fault", FAULTS)
def test_without_images_the_ids_are_left_as_they_are(fault):
    auditor = Auditor(MultiParameters())
    for index in range(FRAMES):
        findings = auditor.update(None, index / FPS, claims := claimed(fault, index))
        assert [one[:3] for one in findings] == [(one.id, one.score, False) for one in claims]


def test_people_are_forgotten_when_time_jumps_back():
    judge, colours = Judge(), np.eye(2, BINS, dtype=np.float32)
    for stamp in np.arange(10, 12, 0.1):
        judge.update([Opinion(Claim("1", BOX), colours=colours)], stamp)
    newcomer = [Opinion(Claim("2", BOX), colours=colours)]
    assert [judge.update(newcomer, stamp)[0].id for stamp in (12.0, 0.0)] == ["1", "2"]


def test_an_id_of_any_text_has_a_number_that_fits_a_message():
    numbers = [number_of(text) for text in ("12", "-3", "a-uuid", "²", "9" * 30)]
    assert numbers[0] == 12
    assert len(set(numbers)) == 5
    assert all(0 <= one < 2**63 for one in numbers)


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    path = tmp_path_factory.mktemp("audit") / "video.avi"
    with video_writer(path, FPS) as write:
        for frame, _ in filmed():
            write(frame.image)
    return path


def write_tracks(path, fault, frames=range(FRAMES), shift=0):
    rows = [
        (index + 1 + shift, int(one.id), *np.add(one.box, (1, 1, 0, 0)), 1, 2.5, 3.25, 0)
        for index in frames
        for one in claimed(fault, index)
    ]
    np.savetxt(path, rows, "%.3f", ",")
    return np.loadtxt(path, delimiter=",")


@pytest.mark.parametrize("every", [1, 2])
@pytest.mark.parametrize(("fault", "text"), [("swap", "2 likely switches"), ("break", "1 broken")])
def test_the_command_repairs_a_file_and_shows_the_moments(cli, video, tmp_path, fault, text, every):
    tracks, out, report = tmp_path / "<b>.txt", tmp_path / "out.txt", tmp_path / "report.html"
    given = write_tracks(tracks, fault, range(0, FRAMES, every))
    status, said, _ = cli("audit", video, tracks, "-o", out, "--report", report)
    rows, page = np.loadtxt(out, delimiter=","), report.read_text()
    assert (status, text in said) == (0, True)
    assert rows[:, 1].tolist() == [7, 8] * (len(given) // 2)
    assert np.delete(rows, [1, 6], 1) == pytest.approx(np.delete(given, [1, 6], 1))
    assert page.count("<img") == page.count(f"Frame {FRAMES // 2 + 1},") == 1 + (fault == "swap")
    assert "&lt;b&gt;.txt" in page


def test_boxes_beyond_the_source_are_kept_with_a_warning(cli, video, tmp_path, caplog):
    given = write_tracks(tmp_path / "in.txt", "none", shift=5)
    assert cli("audit", video, tmp_path / "in.txt", "-o", tmp_path / "out.txt")[0] == 0
    assert len(np.loadtxt(tmp_path / "out.txt", delimiter=",")) == len(given)
    assert "5 frames of" in caplog.text


@pytest.mark.parametrize(
    ("text", "output", "cause"),
    [
        ("900,1,5,5,20,40\n", "out.txt", "has a picture in the source"),
        ("frame,id,x,y,z\n1,1,0,0,0\n", "out.txt", "has no boxes"),
        ("1,1,5,5,20,40\n1,1,9,5,20,40\n", "out.txt", "twice"),
        ("1,1,5,5,20,40\n", "in.txt", "also an input"),
    ],
)
def test_bad_tracks_are_refused_and_nothing_is_written(cli, video, tmp_path, text, output, cause):
    (tmp_path / "in.txt").write_text(text)
    status, _, error = cli("audit", video, tmp_path / "in.txt", "-o", tmp_path / output)
    assert (status, cause in error) == (2, True)
    assert [one.read_text() for one in tmp_path.iterdir()] == [text]


@pytest.mark.parametrize("kind", [VISION, YOLO])
def test_a_bag_is_repaired_in_its_own_type_or_as_text(cli, tmp_path, kind):
    with BagWriter(bag := tmp_path / "in") as writer:
        for index, (frame, _) in enumerate(filmed()):
            writer.write_frame("camera", frame)
            header = writer.header(time := round(frame.stamp * 1e9), "camera")
            boxes = foreign_fields(kind, claimed("swap", index))
            writer.write("/theirs", time + 1000, writer.make(kind, header=header, detections=boxes))
    for output in ("out", "out", "out.txt"):
        assert cli("audit", bag, bag, "-o", tmp_path / output)[0] == 0
    with closing(Bag(tmp_path / "out")) as out:
        assert out.topics == {"/repaired": kind}
        repaired = [claims_of(kind, out.message(one)) for one in out.records(["/repaired"])]
    assert [[one.id for one in some] for some in repaired] == [["7", "8"]] * FRAMES
    assert repaired[-1][0].box == pytest.approx(filmed()[-1][1][0].box)
    rows = np.loadtxt(tmp_path / "out.txt", delimiter=",")
    assert rows[-2:, 6] == pytest.approx([one.score for one in repaired[-1]], abs=1e-4)
