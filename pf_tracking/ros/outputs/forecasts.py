"""Where people will be, on the topic `forecasts` and in RViz."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from pf_tracking import msg
from pf_tracking.config.settings import OutlookParameters
from pf_tracking.motion.forecast import Forecast
from pf_tracking.ros.messages import point
from pf_tracking.ros.node import BaseNode
from pf_tracking.ros.outputs.markers import ellipse_marker, track_marker
from pf_tracking.track import Track

_STEP = 0.25  # the most seconds between two places of a path


class Outlook(NamedTuple):
    """A tracker's latest tracks, and its method `forecast`."""

    header: Header
    tracks: Sequence[Track]
    forecast: Callable[[Sequence[float]], dict[int, Forecast]]
    optical: bool
    """Whether the header's frame is a camera's, with y down. Otherwise z is up."""

    @property
    def placed(self) -> list[Track]:
        """The tracks that have a position."""
        return [one for one in self.tracks if one.position and one.is_finite()]

    def paths(self, times: Sequence[float]) -> dict[int, Forecast]:
        """By id, the forecasts of the `placed` tracks."""
        placed = {one.id for one in self.placed}
        return {key: one for key, one in self.forecast(times).items() if key in placed}


class ForecastOutput:
    """Publishes `forecasts` while it is subscribed, and draws them."""

    def __init__(self, node: BaseNode) -> None:
        self._parameters = node.settings[OutlookParameters]
        self._publisher = node.create_publisher(msg.ForecastArray, "forecasts", 10)

    def publish(self, outlook: Outlook) -> None:
        if self._publisher.get_subscription_count():
            array = msg.ForecastArray(header=outlook.header, times=(times := self._times()))
            array.forecasts = [
                msg.Forecast(
                    id=int(track_id),
                    positions=list(map(point, path.positions)),
                    covariances=path.covariances.ravel().tolist(),
                )
                for track_id, path in outlook.paths(times).items()
            ]
            self._publisher.publish(array)

    def markers(self, outlook: Outlook) -> list[Marker]:
        """Each person's path, and the 95% ellipse at its end."""
        header, level, markers = outlook.header, [0, 2 if outlook.optical else 1], []
        for track_id, path in outlook.paths(self._times()).items():
            line = track_marker(header, track_id, "forecast", Marker.SPHERE_LIST, [0.08] * 3)
            line.points = list(map(point, path.positions[1:]))
            end = path.positions[-1], path.covariances[-1][np.ix_(level, level)], outlook.optical
            markers += [line, ellipse_marker(header, track_id, "forecast_covariance", 0.1, *end)]
        return markers

    def _times(self) -> list[float]:
        horizon = self._parameters.forecast_time
        return np.linspace(0.0, horizon, math.ceil(horizon / _STEP) + 1).tolist()
