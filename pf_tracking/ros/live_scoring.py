"""The evaluator's side line: scoring its sources against a `ground_truth` topic."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pf_tracking import msg
from pf_tracking.config.settings import EvaluatorParameters
from pf_tracking.errors import InputError
from pf_tracking.io.messages.encodings import seconds
from pf_tracking.io.messages.tracks import confirmed_of, rows_of
from pf_tracking.io.outputs import replacing
from pf_tracking.metrics.live import LiveScore
from pf_tracking.ros.inputs.stream import StreamInput
from pf_tracking.ros.node import BaseNode


class LiveScoring:
    def __init__(self, node: BaseNode, sources: Sequence[str]) -> None:
        self._node, self._given = node, node.settings[EvaluatorParameters]
        self._scores = {source: LiveScore(self._given.gate or None) for source in sources}
        self._summary = Path(self._given.summary).expanduser() if self._given.summary else None
        if self._summary and not self._summary.absolute().parent.is_dir():
            raise InputError(f"cannot write {self._summary}: there is no such folder")
        topic, needed = node.resolve_topic("ground_truth"), bool(self._summary or self._given.gate)
        StreamInput(node, msg.TrackArray, topic, self._take_truth, needed)

    def take(self, source: str, array: Any, is_truth: bool = False) -> None:
        chosen_target = len(array.tracks) == 1 and not array.tracks[0].label
        tracks = confirmed_of(array.tracks, with_lost=chosen_target and not is_truth)
        rows, score = rows_of(0, tracks), self._scores[source]
        usable = np.isfinite(rows[:, 7:] if self._given.gate else rows[:, 2:6]).all(axis=1)
        if not self._given.gate:
            usable &= (rows[:, 4:6] > 0).all(axis=1)
        if not usable.all() and (is_truth or score.frames):
            self._node.diagnostics.warn(
                "score",
                f"cannot score a {'target' if is_truth else 'track'} that "
                f"has no {'place' if self._given.gate else 'box'}",
            )
        score.add(seconds(array.header.stamp), rows[usable], is_truth)
        if score.frames:
            self._node.diagnostics.values[f"MOTA of {source}"] = round(score.mota, 1)

    def close(self) -> None:
        summary = {source: score.scores() for source, score in self._scores.items()}
        for source, scores in summary.items():
            if scores["frames"] or scores["frames without tracks"]:
                print(
                    f"{source}: "
                    + ", ".join(
                        f"{key} {round(value, 2)}"
                        for key, value in scores.items()
                        if value is not None
                    ),
                    flush=True,
                )
        if self._summary:
            with replacing(self._summary) as temporary:
                temporary.write_text(json.dumps(summary, indent=2) + "\n")

    def _take_truth(self, array: Any, _: float) -> None:
        for source in self._scores:
            self.take(source, array, is_truth=True)
