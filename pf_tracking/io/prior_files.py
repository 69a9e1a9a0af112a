"""Motion priors on disk: a NumPy archive of plain arrays, with no pickles.

Version 1 holds `format_version`, `image_size` (width, height), `stage`, and the `counts` and
`surges` of `Transitions`. The smoothed field is worked out again on loading, so that learning can
go on.
"""

import zipfile
from os import PathLike
from pathlib import Path

import numpy as np

from pf_tracking.errors import InputError, about
from pf_tracking.io.outputs import replacing
from pf_tracking.motion.prior.field import STAGES, MotionPrior
from pf_tracking.motion.prior.transitions import BINS, HEADINGS, Transitions
from pf_tracking.text import require_readable

VERSION = 1
_MOST_BYTES = 100_000_000  # unpacked; a usual prior has about a million


def save_motion_prior(prior: MotionPrior, path: str | PathLike[str]) -> None:
    known = prior.transitions
    with replacing(Path(path)) as temporary, temporary.open("wb") as file:
        np.savez_compressed(
            file,
            format_version=VERSION,
            image_size=known.size,
            stage=prior.stage,
            counts=known.counts,
            surges=known.surges,
        )


def load_motion_prior(path: str | PathLike[str]) -> MotionPrior:
    require_readable(Path(path))
    with about(path):
        try:
            return _read(Path(path))
        except InputError:
            raise
        except Exception as error:  # damage surfaces as any error of zip, zlib or numpy
            raise InputError(f"it is damaged, or not a motion prior: {error}") from None


def _read(path: Path) -> MotionPrior:
    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
            raise InputError("it unpacks to over 100 MB, which is too large for a motion prior")
    with np.load(path, allow_pickle=False) as stored:
        if (version := int(stored["format_version"])) > VERSION:
            raise InputError(
                f"its format version is {version}, but this release reads up to {VERSION}"
            )
        counts, surges = (stored[name].astype(np.float32) for name in ("counts", "surges"))
        (width, height), stage = map(int, stored["image_size"]), str(stored["stage"])
    shaped = (
        counts.shape[2:] == (HEADINGS, BINS) and surges.shape == counts.shape[:3] and counts.size
    )
    if not (shaped and stage in STAGES and min(width, height) > 0):
        raise ValueError("its arrays have the wrong shape")
    if not all(np.isfinite(one).all() and one.min() >= 0 for one in (counts, surges)):
        raise ValueError("a count is negative or not finite")
    return MotionPrior(Transitions((width, height), counts, surges), stage)
