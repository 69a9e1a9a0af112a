"""Learn from unlabelled video how people move in one fixed camera's scene."""

import argparse
import logging
from contextlib import closing
from pathlib import Path

import cv2

from pf_tracking.cli.options import add_blur_argument, add_source_arguments
from pf_tracking.cli.pipeline import chosen_count, chosen_frames, with_progress
from pf_tracking.errors import InputError, about
from pf_tracking.frame import Frame
from pf_tracking.io.outputs import replacing, require_apart
from pf_tracking.io.prior_files import save_motion_prior
from pf_tracking.io.sources.frames import open_source
from pf_tracking.motion.prior.field import STAGES, MotionPrior
from pf_tracking.motion.prior.transitions import Transitions
from pf_tracking.render.blur import blurred
from pf_tracking.render.field import draw_field
from pf_tracking.sensing.flow_statistics import FlowStatistics
from pf_tracking.text import require_readable

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source", metavar="SOURCE", type=Path, nargs="+", help="videos, folders or bags of one view"
    )
    add("-o", "--output", metavar="PRIOR.npz", type=Path, required=True)
    add("--render", metavar="FIELD.png", type=Path, help="also draw the field over the scene")
    add_blur_argument(parser, "blur the scene behind the field")
    add(
        "--stage",
        choices=STAGES,
        default="filled",
        help="how far to clean the field (default: filled)",
    )
    add("--topic", metavar="NAME", default="", help="the image topic, in bags with several")
    add_source_arguments(parser)


def run(options: argparse.Namespace) -> int:
    outputs = [path for path in (options.output, options.render) if path]
    require_apart(outputs, options.source)
    if options.render and not cv2.haveImageWriter(options.render.suffix):
        raise InputError(f"cannot write {options.render}: give it a name such as field.png")
    for path in options.source:
        require_readable(path)
    with replacing(options.output) as temporary:
        learner = _Learner(options)
        try:
            for path in options.source:
                learner.watch(path)
        except KeyboardInterrupt:
            try:
                save_motion_prior(learner.result()[0], temporary)
            except InputError:
                temporary.unlink()
            raise
        prior, first = learner.result()
        save_motion_prior(prior, temporary)
    if options.render:
        scene = blurred(first.image) if options.blur else first.image
        with replacing(options.render) as temporary:
            temporary.write_bytes(
                cv2.imencode(options.render.suffix, draw_field(prior, scene))[1].tobytes()
            )
    print(
        f"{prior.transitions.counts.sum():.0f} transitions in "
        f"{prior.known.any(axis=2).sum()} cells: {options.output}"
    )
    return 0


class _Learner:
    def __init__(self, options: argparse.Namespace) -> None:
        self._options = options
        self._known: tuple[MotionPrior, Frame] | None = None

    def watch(self, path: Path) -> None:
        options, traffic = self._options, None
        with closing(open_source(path, options.fps, options.topic)) as source:
            for entry in with_progress(
                chosen_frames(source, options), "learning", chosen_count(source, options)
            ):
                try:
                    frame = entry.read()
                except InputError as error:
                    _log.warning("skipped frame %d of %s: %s", entry.number, path, error)
                    continue
                self._known = self._known or (MotionPrior(Transitions.empty(frame.size)), frame)
                with about(path):
                    self._known[0].require_fit(frame.size)
                traffic = traffic or FlowStatistics(self._known[0].transitions)
                traffic.update(frame)

    def result(self) -> tuple[MotionPrior, Frame]:
        """The prior so far, and the first frame."""
        if self._known is not None:
            prior = MotionPrior(self._known[0].transitions, self._options.stage)
            if prior.known.any():
                return prior, self._known[1]
        raise InputError(f"too little moves in {self._options.source[0]} to learn from")
