"""What the engine's owners know of the targets, gathered for the stages that only read it."""

from typing import NamedTuple

from pf_tracking.arrays import Array
from pf_tracking.trackers.people.history import History
from pf_tracking.trackers.people.lifecycle import Life
from pf_tracking.trackers.people.support import Support
from pf_tracking.trackers.people.tables import Table
from pf_tracking.trackers.people.targets import Targets


class Records(NamedTuple):
    """Tables with a row for each target. They hold until a target is added, moved or removed.

    `support` and `shown` are the latest that were measured: for a sensor, those of the last step.
    `shown` (targets, cameras) is the share of each target that each camera sees.
    """

    targets: Targets
    lives: Table[Life]
    histories: Table[History]
    support: Table[Support]
    shown: Array
