"""A folder of images as frames: which files, in what order, and at what times."""

import logging
import re
from decimal import Decimal
from itertools import groupby
from pathlib import Path

import numpy as np

from pf_tracking.errors import InputError
from pf_tracking.frame import Frame
from pf_tracking.io.messages import encodings
from pf_tracking.text import natural_order, read_text, require_readable

USUAL_FPS = 25.0
_SUFFIXES = {".bmp", ".jpeg", ".jpg", ".pgm", ".png", ".ppm", ".tif", ".tiff", ".webp"}
_ONE_NUMBER = re.compile(r"(\D*(?:\d{1,2}[^\d.]+)??)([0-9]+(?:\.[0-9]+|_[0-9]{9}|_[0-9]{6})?)(\D*)")
_EPOCH = 1.1e9, 2e9  # seconds since 1970. Outside these, a name is more likely a count or a date.
_COUNT = re.compile(r"(?<!cam)(?<!camera)(?<!view)(?<![0-9])[0-9]+(?:\.[0-9]+)?")
_STREAM = re.compile(
    r"(?<![a-z])(depth|disp|disparity|mask|ir|left|right|(?:cam|camera|view)\d+)(?![a-z])"
)
_log = logging.getLogger(__name__)


def image_files(folder: Path) -> list[Path]:
    """A folder's images in natural order, or by value if the names differ only in a decimal."""
    images = (file for file in folder.iterdir() if file.suffix.lower() in _SUFFIXES)
    files = sorted((file for file in images if not file.name.startswith(".")), key=natural_order)
    values = _values(files)
    return [file for _, file in sorted(zip(values, files, strict=True))] if values else files


class ImageFolder:
    """The frames of a folder of images.

    `fps` overrides the times in the files' names, and the rate in a `seqinfo.ini`.
    """

    def __init__(self, path: Path, fps: float | None) -> None:
        self.files = image_files(path) or _files_below(path)
        _require_one_series(self.files)
        self._stamps = [] if fps else _stamps(self.files)
        if self._stamps:
            fps = 1 / float(np.median(np.diff(self._stamps)))
        fps = fps or _stated_rate(self.files[0].parent)
        if fps is None:
            _log.warning("%s has no frame rate: taking %g; set fps to change it", path, USUAL_FPS)
        self.fps = fps or USUAL_FPS
        self._depth = encodings.Depth()

    def read(self, index: int) -> Frame:
        file, stamp = self.files[index], self._stamps[index] if self._stamps else index / self.fps
        try:
            image = encodings.decode_compressed(file.read_bytes(), self._depth)
            return Frame(image, round(stamp, 6))
        except (OSError, InputError) as error:
            raise InputError(f"cannot read {file}: {getattr(error, 'strerror', error)}") from None


def _sequence_info(folder: Path) -> dict[str, str]:
    """What MOTChallenge's `seqinfo.ini` says, with the names in lower case."""
    file = folder / "seqinfo.ini"
    lines = (line.partition("=") for line in read_text(file).split("\n")) if file.is_file() else ()
    return {
        name.strip().lower(): re.sub(r"\s[#;].*", "", value).strip().strip('"')
        for name, _, value in lines
    }


def _files_below(path: Path) -> list[Path]:
    """The images in the subfolder that `seqinfo.ini` names, or in the only one that has any."""
    named = _sequence_info(path).get("imdir")
    folders = [path / named] if named else [one for one in sorted(path.iterdir()) if one.is_dir()]
    found = {}
    for folder in folders:
        require_readable(folder)
        if not folder.name.startswith(".") and folder.is_dir() and (files := image_files(folder)):
            found[folder.name] = files
    if len(found) != 1:
        others = f": give one of its folders, such as {', '.join(list(found)[:6])}" * bool(found)
        raise InputError(f"{path} holds no images and no bag{others}")
    return found.popitem()[1]


def _stated_rate(folder: Path) -> float | None:
    parent = folder.absolute().parent
    above = _sequence_info(parent)
    home, info = (
        (parent, above)
        if above and above.get("imdir", "img1") == folder.absolute().name
        else (folder, _sequence_info(folder))
    )
    if not (rate := info.get("framerate", "").replace(",", ".")):
        return None
    if not (re.fullmatch(r"[0-9]+(\.[0-9]*)?", rate) and 0.01 <= float(rate) <= 10_000):
        raise InputError(f"{home / 'seqinfo.ini'}: frameRate is {rate!r}: correct it, or set fps")
    return float(rate)


def _values(files: list[Path]) -> list[Decimal]:
    """The number in each name, if the names differ in nothing else and no two are equal."""
    found = [one for file in files if (one := _ONE_NUMBER.fullmatch(file.stem))]
    values = [Decimal(one[2].replace("_", ".")) for one in found]
    alike = len({(one[1], one[3]) for one in found}) == 1
    decimal = (
        alike and len(set(values)) == len(files) and not _are_counts([one[2] for one in found])
    )
    return values if decimal else []


def _are_counts(numbers: list[str]) -> bool:
    """Whether the digits after the dots count frames, as in clip1.99 and clip1.100.

    A time that is written to no fixed length never ends in a needless 0. It soon has one just after
    its dot, or passes a whole second.
    """
    wholes, _, fractions = zip(*(one.partition(".") for one in numbers), strict=True)
    long = [one for one in fractions if len(one) > 1]
    if len(set(map(len, fractions))) == 1 or any(one.startswith("0") for one in long):
        return False
    one_clip = len(set(wholes)) == 1 and 0 < int(wholes[0]) < _EPOCH[0]
    return one_clip or any(one.endswith("0") for one in long)


def _stamps(files: list[Path]) -> list[float]:
    """Stamps from file names in seconds, milliseconds, microseconds or nanoseconds since 1970."""
    values = _values(files)
    for per_second in (1, 10**3, 10**6, 10**9) if len(values) > 1 else ():
        if _EPOCH[0] < values[0] / per_second and values[-1] / per_second < _EPOCH[1]:
            stamps = [float(value / per_second) for value in values]
            return stamps if 1e-4 <= np.median(np.diff(stamps)) <= 100 else []
    return []


def _require_one_series(files: list[Path]) -> None:
    """Refuse two streams, such as colour and depth. Clips that follow each other get a warning."""
    forms = [_COUNT.sub("*", file.name.lower()) for file in files]
    numbers: dict[str, list[tuple[str, ...]]] = {}
    for form, file in zip(forms, files, strict=True):
        numbers.setdefault(form, []).append(tuple(_COUNT.findall(file.name.lower())))
    series = sorted(numbers, key=lambda form: -len(numbers[form]))[:2]
    if len(series) < 2 or len(numbers[series[0]]) < max(2, len(files) / 8):
        return
    first, second = (set(numbers[form]) for form in series)
    alternate = sum(form in series for form, _ in groupby(forms)) > 2 and first & second
    streams = len({tuple(_STREAM.findall(form)) for form in series}) > 1
    folder, names = files[0].parent, " and ".join(series)
    if len(second) > 1 and (alternate or streams):
        raise InputError(
            f"{folder} holds two series of images, {names}: put each in a folder of its own"
        )
    if len({Path(form).stem for form in series}) > 1:
        _log.warning("%s holds both %s: reading them all as one camera's frames", folder, names)
