"""The re-identification network in a node."""

from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future

from pf_tracking.arrays import Array
from pf_tracking.ros.detector import outside_lockstep
from pf_tracking.ros.node import BaseNode
from pf_tracking.sensing.detector_parameters import DetectorParameters
from pf_tracking.sensing.reid.embedder import Embedder, EmbedFunction


def node_embedder(node: BaseNode, parameters: DetectorParameters) -> Embedder | None:
    """The embedder that a node's parameters choose, or None.

    It runs beside the tracker, unless a player is waiting for each frame's answer.
    """
    embedder = _ReportingEmbedder.chosen(parameters)
    node.diagnostics.values["reid"] = parameters.reid if embedder else "none"
    if isinstance(embedder, _ReportingEmbedder):
        embedder.runs_beside = outside_lockstep(node)
        node.every_second.append(lambda: embedder.report(node))
    return embedder


class _ReportingEmbedder(Embedder):
    """An embedder whose errors go to the diagnostics. Raised, each would cost the node a frame."""

    def __init__(self, function: EmbedFunction) -> None:
        super().__init__(function)
        self._outcomes: deque[tuple[int, BaseException | None]] = deque()  # safe between threads

    def start(self, images: Sequence[Array]) -> "Future[list[Array | None]]":
        vectors: Future[list[Array | None]] = Future()

        def finish(attempt: "Future[list[Array | None]]") -> None:
            self._outcomes.append((len(images), error := attempt.exception()))
            vectors.set_result([None] * len(images) if error else attempt.result())

        super().start(images).add_done_callback(finish)
        return vectors

    def report(self, node: BaseNode) -> None:
        node.diagnostics.counts.update(crops_embedded=0, crops_failed=0)
        while self._outcomes:
            count, error = self._outcomes.popleft()
            node.diagnostics.counts["crops_failed" if error else "crops_embedded"] += count
            if error:
                node.diagnostics.warn("reid", f"some people were not embedded: {error}")
