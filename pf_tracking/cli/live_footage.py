"""What `calibrate` needs of live cameras, which must all be watched at once."""

import logging
import sys

from pf_tracking.calibration.footage import Footage, Sampler
from pf_tracking.cli.instants import live_sets
from pf_tracking.cli.pipeline import with_progress
from pf_tracking.cli.run import Run
from pf_tracking.errors import InputError
from pf_tracking.sensing.detector.scheduler import Detector
from pf_tracking.trackers.fusion_parameters import FusionParameters

_log = logging.getLogger(__name__)


def sample_live(run: Run, parameters: FusionParameters) -> list[Footage]:
    """Sample live cameras until the run is stopped, or the first reaches `--last-frame`."""
    detector, last = Detector.chosen(parameters), run.options.last_frame
    samplers = [Sampler(parameters, detector) for _ in run.cameras]
    skipped, first_error = 0, ""

    def skip(what: str, error: InputError) -> None:
        nonlocal skipped, first_error
        skipped, first_error = skipped + 1, first_error or f"{what}: {error}"

    run.begun = True
    print("pf-tracking: watching; press Ctrl-C when people have walked about", file=sys.stderr)
    for found in with_progress(live_sets(run, skip), "watching", 0):
        for camera, (sampler, numbered) in enumerate(zip(samplers, found, strict=True), 1):
            if numbered is not None:
                try:
                    sampler.take(numbered[1], ())
                except InputError as error:
                    skip(f"frame {numbered[0]} of camera {camera}", error)
        if last and found[0] and found[0][0] >= last:
            break
    if skipped:
        _log.warning("frames skipped: %d, from %s", skipped, first_error)
    for camera, sampler in enumerate(samplers, 1):
        if not sampler.footage.stamps:
            raise InputError(f"camera {camera} gave no usable frame")
    return [sampler.footage for sampler in samplers]
