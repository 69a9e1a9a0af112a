"""Run the named benchmarks, or all of them, and rewrite their tables in the docs."""

import argparse
import inspect
import re
from pathlib import Path

from benchmarks import (
    audit,
    calibrate,
    closed_loop,
    detections,
    detector,
    follow,
    forecasts,
    fusion,
    identity,
    memory,
    node_cost,
    nodes,
    people,
    points,
    prior,
    robot,
    scale,
    scoring,
    staged,
    terrace,
)
from benchmarks.common import DATA, MODEL, REID, SCORER, hardware
from benchmarks.presets import biresaw, contour, kristan, madrigal, topcu
from benchmarks.summary import summary

BENCHMARKS = {
    "detector": detector.accuracy,
    "detector-cost": detector.cost,
    "confirmation": detector.delay,
    "attention": detector.attention,
    "evaluator": detector.evaluator,
    "closed-loop": closed_loop.gains,
    "repairs": audit.repairs,
    "alarms": audit.alarms,
    "people": people.accuracy,
    "people-speed": people.speed,
    "detections": detections.accuracy,
    "detections-speed": detections.speed,
    "range": robot.kitti,
    "range-simulated": robot.ranges,
    "range-rooms": robot.rooms,
    "forecasts": forecasts.accuracy,
    "driving": robot.driving,
    "depth-cost": robot.depth_cost,
    "pins": identity.pins,
    "reid": identity.accuracy,
    "reid-cost": identity.cost,
    "following-simulated": robot.following,
    "follow": follow.accuracy,
    "follow-varied": follow.varied,
    "follow-people": follow.people,
    "follow-speed": follow.speed,
    "fusion": fusion.accuracy,
    "terrace": terrace.fusion,
    "terrace-pinned": terrace.pinning,
    "calibrate": calibrate.from_people,
    "fusion-offsets": fusion.offsets,
    "fusion-speed": fusion.speed,
    "fusion-simulated": staged.accuracy,
    "prior": prior.on_pets,
    "prior-simulated": prior.round_a_corner,
    "scoring": scoring.long_runs,
    "node": nodes.live,
    "node-cost": node_cost.cost,
    "growth": scale.growth,
    "observers": scale.observers,
    "memory": memory.flatness,
    "months": memory.months,
}
PAPERS = {
    "topcu": topcu.occlusions,
    "biresaw": biresaw.fusion,
    "kristan": kristan.failures,
    "contour": contour.outlines,
    "madrigal": madrigal.with_and_without,
    "points": points.markers,
}
"""These have their tables in docs/methods.md, beside the departures that they measure."""
BENCHMARKS |= PAPERS
_MODELS = {
    closed_loop.__name__: (MODEL,),
    audit.__name__: (REID,),
    calibrate.__name__: (MODEL,),
    detector.__name__: (MODEL, REID),
    forecasts.__name__: (MODEL,),
    identity.__name__: (MODEL, REID),
    terrace.__name__: (MODEL, REID),
}
PAGE = Path(__file__).parents[1] / "docs/figures.md"
METHODS = PAGE.with_name("methods.md")
HEAD = """# Figures

{}

HOTA and Dice measure overlap with the truth, and AUROC how well confidence marks the errors. More
is better for all three. Times are with OpenCV on two threads.

`make bench` measures everything here and rewrites this page; `ARGS='people follow'` chooses
sections. Every clip gets the same defaults. A figure is the median of seeds 0 to 4, with the range
in brackets, by the scorer that comes with the clips. The defaults were tuned on these clips and on
simulation, so expect less on others. Times are for frames already decoded, beside a peer in the
same run. The papers' presets have their tables in [Methods](methods.md).

The clips and their labels are their authors' work: PETS 2009 (Ferryman and Shahrokni; labels by
Milan), CAVIAR, TUD (Andriluka et al.), ETH (Ess et al.), MOT15 (Leal-Taixé et al.), MOT16 and
MOT17 (Milan et al.), KITTI (Geiger, Lenz and Urtasun), the EPFL terrace (Fleuret et al.), OTB (Wu,
Lim and Yang), VOT2014 (Kristan et al.), UAV123 (Mueller, Smith and Ghanem), DTB70 (Li and Yeung),
BoBoT (Klein) and the CMU motion capture database.
"""


def measured(name: str) -> str:
    """Run one benchmark, and return its method and its table. Its docstring is its method."""
    lines = [inspect.getdoc(BENCHMARKS[name]) or "", ""]
    print(f"## {name}", flush=True)
    for number, row in enumerate(BENCHMARKS[name]()):
        lines += ["| " + " | ".join(row) + " |", *["|" + " --- |" * len(row)] * (number == 0)]
        print(*row, sep=" | ", flush=True)
    return "\n".join(lines)


def store(name: str, table: str) -> None:
    if name in PAPERS:
        before, mark, rest = METHODS.read_text().partition(f"<!-- make bench ARGS={name} -->\n")
        METHODS.write_text(f"{before}{mark}{table}\n{rest[rest.index('<!-- end -->') :]}")
        return
    text = f"## {name}\n\n{table}\n\n{hardware()}.\n"
    old = re.split(r"\n(?=## )", PAGE.read_text())[1:] if PAGE.exists() else []
    sections = {one.split()[1]: one for one in old} | {name: text}
    PAGE.write_text(
        "\n".join(
            [
                HEAD.format(summary(sections)),
                *(sections[key] for key in BENCHMARKS if key in sections and key not in PAPERS),
            ]
        )
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark {unknown.pop()}; choose from {', '.join(BENCHMARKS)}")
    if not (DATA.is_dir() and SCORER.is_file()):
        print(f"skipped: {DATA} or {SCORER} is missing; set PF_TRACKING_DATA to the clips' folder")
        return
    for name in names:
        needed = _MODELS.get(BENCHMARKS[name].__module__, ())
        if missing := [path for path in needed if not path.is_file()]:
            print(f"skipped {name}: {missing[0]} is missing; set PF_TRACKING_MODELS to its folder")
        else:
            store(name, measured(name))


if __name__ == "__main__":
    main()
