"""Calling an embedder on crops of people, no oftener than allowed."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.errors import InputError
from pf_tracking.sensing.detector_parameters import DetectorParameters
from pf_tracking.sensing.models import load_named, reid_path
from pf_tracking.sensing.reid.crops import Crop, Embedding, cut
from pf_tracking.sensing.reid.network import ReidNetwork

EmbedFunction = Callable[[Array], Any]
"""From the BGR crop of one person to a vector. Two vectors are compared by their cosine."""

_SAVED = 1.0  # seconds' worth of crops that can be saved up, for when many are in doubt at once


class Embedder:
    """A network or a function, which any number of cameras may share.

    It runs in a thread of its own while `runs_beside()` says so, and its vectors then come late.
    """

    def __init__(self, function: EmbedFunction) -> None:
        self.runs_beside: Callable[[], bool] = lambda: False
        self._function, self._length = function, 0
        self._thread = ThreadPoolExecutor(1, "reid")

    @classmethod
    def chosen(
        cls, parameters: DetectorParameters, given: "EmbedFunction | Embedder | None" = None
    ) -> "Embedder | None":
        """The function that is given, or else what the parameter `reid` names."""
        if given is not None:
            if not (isinstance(given, Embedder) or callable(given)):
                raise InputError("reid must be a function from a person's crop to a vector")
            return given if isinstance(given, Embedder) else cls(given)
        return load_named(parameters.reid, reid_path(), lambda path: cls(ReidNetwork(path)))

    def __deepcopy__(self, memo: object) -> "Embedder":
        return self  # it is shared

    def start(self, images: Sequence[Array]) -> "Future[list[Array | None]]":
        """Embed some crops. A vector of zeros, which describes nobody, comes back as None."""
        if self.runs_beside():
            return self._thread.submit(lambda: [self._embed(one) for one in images])
        done: Future[list[Array | None]] = Future()
        try:
            done.set_result([self._embed(one) for one in images])
        except Exception as error:  # a user's function may raise anything
            done.set_exception(error)
        return done

    def _embed(self, image: Array) -> Array | None:
        result = self._function(image)
        try:
            vector = np.squeeze(np.asarray(result, float))
        except (TypeError, ValueError):
            vector = np.zeros(0)
        if vector.ndim != 1 or len(vector) < 2:
            raise InputError(f"reid must return one vector of numbers, not {result!r:.60}")
        if not np.isfinite(vector).all():
            raise InputError("reid returned a vector that holds NaN or infinity")
        if len(vector) != (self._length or len(vector)):
            raise InputError(f"reid returned {len(vector)} numbers, and earlier {self._length}")
        self._length, length = len(vector), np.linalg.norm(vector)
        return (vector / length).astype(np.float32) if length else None


class CropScheduler:
    """Keeps one camera's crops within `rate` a second. `calls` counts them.

    Crops are embedded in the middle of a tracker's step, which cannot be undone. So an embedder's
    error is kept, for `raise_failure` to raise before the next frame changes anything.
    """

    def __init__(self, embedder: Embedder, parameters: DetectorParameters) -> None:
        self._embedder, self._parameters, self.calls = embedder, parameters, 0
        self._pending: tuple[float, Sequence[Crop], Future[list[Array | None]]] | None = None
        self._stamp: float | None = None
        self._allowance = 1.0
        self._failure: BaseException | None = None

    def __deepcopy__(self, memo: object) -> "CropScheduler":
        return self  # a frame that is refused never reaches it

    def allowance(self, stamp: float, share: float = 1.0) -> tuple[int, float]:
        """How many crops a frame may have, and the share of the most that can be saved up.

        The time since the last frame earns crops at this `share` of the rate.
        """
        rate, before, self._stamp = self._parameters.reid_rate, self._stamp, stamp
        most = max(_SAVED * rate, 1.0)
        elapsed = 0.0 if before is None else max(round(stamp - before, 6), 0.0)
        self._allowance = min(self._allowance + elapsed * share * rate, most)
        busy = self._pending is not None and not self._pending[2].done()
        return 0 if busy else int(self._allowance + 1e-6), self._allowance / most

    def embed(self, stamp: float, image: Array, crops: Sequence[Crop]) -> list[Embedding]:
        """Start on some crops of a frame, within its `allowance`. Returns those that are done."""
        done = self._collect()
        if crops:
            self._allowance -= len(crops)
            self.calls += len(crops)
            self._pending = stamp, crops, self._embedder.start([cut(image, one) for one in crops])
        return done + self._collect()

    def raise_failure(self) -> None:
        """Raise the embedder's last error, if it has not been raised yet."""
        failure, self._failure = self._failure, None
        if failure is not None:
            raise failure

    def _collect(self) -> list[Embedding]:
        if self._pending is None or not self._pending[2].done():
            return []
        (stamp, crops, future), self._pending = self._pending, None
        if (failure := future.exception()) is not None:
            self._failure = failure
            return []
        pairs = zip(crops, future.result(), strict=True)
        return [Embedding(stamp, crop, vector) for crop, vector in pairs if vector is not None]
