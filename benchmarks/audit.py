"""The audit of other trackers: ids repaired, switches flagged, and a confidence given."""

from collections.abc import Sequence
from functools import cache
from statistics import mean
from typing import NamedTuple

import numpy as np

from benchmarks.common import DATA, NINE, REID, SEEDS, Table, decoded, on_all_cores
from benchmarks.detections import load
from benchmarks.peers import bot_sort, byte_track
from benchmarks.scorers.tracks import score
from pf_tracking import Frame, MultiParameters
from pf_tracking.arrays import Array
from pf_tracking.audit.auditor import Auditor
from pf_tracking.audit.findings import Claim, Finding
from pf_tracking.geometry.boxes import iou
from pf_tracking.metrics.matching import assign

TRACKERS = "BoT-SORT", "ByteTrack"
MARKS = "IDF1", "Moves", "Flagged, %", "Alarms right, %", "AUROC", "Right when sure"
WINDOW = 0.5 + 1e-6  # seconds between a move and an alarm that belong together
Event = tuple[str, float]  # an id and a stamp


class Exam(NamedTuple):
    """Another tracker's claims on a clip, and the true id under each, or -1."""

    clip: str
    stamps: list[float]
    claims: list[list[Claim]]
    people: list[Array]

    def moves(self) -> list[Event]:
        """Each time that an id comes to match another person than it last did."""
        held: dict[str, int] = {}
        found = []
        for stamp, claims, people in zip(self.stamps, self.claims, self.people, strict=True):
            for claim, person in zip(claims, people.tolist(), strict=True):
                if person >= 0 and held.setdefault(claim.id, person) != person:
                    held[claim.id] = person
                    found.append((claim.id, stamp))
        return found

    def text(self, findings: Sequence[Sequence[Finding]] | None = None) -> str:
        """MOT text of the claims: as they are, or with the findings' ids and confidences."""
        findings = findings or [[Finding(one.id, 1.0) for one in some] for some in self.claims]
        return "".join(
            f"{number},{found.id},{x + 1},{y + 1},{width},{height},{found.confidence},-1,-1,-1\n"
            for number, pair in enumerate(zip(self.claims, findings, strict=True), 1)
            for (_, (x, y, width, height), *_), found in zip(*pair, strict=True)
        )

    def marks(self, findings: Sequence[Sequence[Finding]]) -> dict[str, float]:
        """The scorer's figures, and the counts of moves and alarms."""
        alarms = [
            (claim.id, stamp)
            for stamp, claims, some in zip(self.stamps, self.claims, findings, strict=True)
            for claim, found in zip(claims, some, strict=True)
            if found.switched
        ]
        moves = self.moves()
        return score("people", DATA / "people" / self.clip / "gt.txt", self.text(findings)) | {
            "moves": len(moves),
            "flagged": _answered(moves, alarms),
            "alarms": len(alarms),
            "right": _answered(alarms, moves),
        }


def _answered(events: Sequence[Event], others: Sequence[Event]) -> int:
    return sum(any(a == b and abs(s - t) <= WINDOW for b, t in others) for a, s in events)


def exam_of(clip: str, frames: Sequence[Frame], text: str) -> Exam:
    rows = np.loadtxt(text.splitlines(), delimiter=",", ndmin=2)
    truth = np.loadtxt(DATA / "people" / clip / "gt.txt", delimiter=",")
    exam = Exam(clip, [one.stamp for one in frames], [], [])
    held: dict[float, float] = {}
    for number in range(1, len(frames) + 1):
        own, true = rows[rows[:, 0] == number], truth[truth[:, 0] == number]
        overlaps = iou(true[:, None, 2:6], own[:, 2:6])
        kept = true[:, 1:2] == [held.get(one, -1) for one in own[:, 1].tolist()]
        matched, boxes = assign((overlaps + 2 * kept) * (overlaps >= 0.5))
        held.update(zip(own[boxes, 1].tolist(), true[matched, 1].tolist(), strict=True))
        exam.people.append(np.full(len(own), -1))
        exam.people[-1][boxes] = true[matched, 1]
        exam.claims.append(
            [Claim(f"{n:.0f}", (x - 1, y - 1, w, h)) for n, x, y, w, h in own[:, 1:6].tolist()]
        )
    return exam


def tracks_of(clip: str, tracker: str) -> str:
    """MOT text of one of the `TRACKERS`, on YOLOX-nano's recorded boxes."""
    return (bot_sort if tracker == "BoT-SORT" else byte_track)(*load(clip, "det-yolox.txt"))


def _audited(exam: Exam, frames: Sequence[Frame], reid: str, seed: int) -> dict[str, float]:
    auditor = Auditor(MultiParameters(reid=reid), seed)
    return exam.marks(list(map(auditor.update, frames, exam.stamps, exam.claims)))


@cache
def _results(clip: str) -> dict[tuple[str, str], list[dict[str, float]]]:
    """By tracker and by what the audit is given, the marks of each seed."""
    frames, results = decoded(DATA / "people" / clip / "video.mp4"), {}
    for tracker in TRACKERS:
        exam = exam_of(clip, frames, tracks_of(clip, tracker))
        results[tracker, "before"] = [
            score("people", DATA / "people" / clip / "gt.txt", exam.text())
        ]
        for name, reid in (("images", "none"), ("images and `reid`", str(REID))):
            jobs = [(exam, frames, reid, seed) for seed in SEEDS[:4]]
            results[tracker, name] = on_all_cores(_audited, jobs)
    return results


def repairs() -> Table:
    """IDF1 of other trackers' boxes, with their own ids and with those of `audit`.

    The trackers are those of `trackers` 2.6.1, on YOLOX-nano's recorded boxes. The figures are
    means of seeds 0 to 3. The audit's weights were fitted on these clips, and `make tune` scores
    them with each one left out.
    """
    columns = [
        (one, given) for one in TRACKERS for given in ("before", "images", "images and `reid`")
    ]
    yield "Clip", *(one if given == "before" else f"Repaired, {given}" for one, given in columns)
    table = [[mean(m["IDF1"] for m in _results(clip)[one]) for one in columns] for clip in NINE]
    for name, row in (*zip(NINE, table, strict=True), ("Mean", np.mean(table, axis=0))):
        yield name, *(f"{one:.1f}" for one in row)


def alarms() -> Table:
    """The reason `identity_switch` and the repaired confidence, over the same nine clips.

    Boxes are matched to the truth as in CLEAR MOT: at an overlap of 0.5, and an id keeps its person
    while it can. It moves when it matches another. A move is flagged, and an alarm is right, if the
    two are of one id and within 0.5 s. AUROC and "sure" are as for
    [our own tracks](#accuracy-with-the-detector).
    """
    yield "Tracker", "Given", *MARKS
    for tracker, given in _results(NINE[0]):
        if given != "before":
            marks = [one for clip in NINE for one in _results(clip)[tracker, given]]
            yield tracker, given, *summed(marks, len(marks) // len(NINE))


def summed(marks: Sequence[dict[str, float]], seeds: int = 1) -> list[str]:
    """The cells of `alarms`, from the marks of many clips."""

    def total(key: str) -> float:
        return sum(one[key] for one in marks)

    def average(key: str) -> float:
        return mean([one[key] for one in marks if one[key] is not None] or [np.nan])

    shares = ("flagged", "moves"), ("right", "alarms")
    return [
        f"{average('IDF1'):.1f}",
        f"{total('moves') / seeds:.0f}",
        *(f"{100 * total(part) / max(total(whole), 1):.0f}" for part, whole in shares),
        *(f"{average(key):.2f}" for key in ("confidence_AUROC", "right_when_sure")),
    ]
