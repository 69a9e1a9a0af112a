"""Cues for one chosen target, of any shape. Each learns its model from the first box."""

from pf_tracking.trackers.single.cues.colour import ColourAgainstBackground, ColourHistogram
from pf_tracking.trackers.single.cues.contour import Contour
from pf_tracking.trackers.single.cues.contrast import Contrast
from pf_tracking.trackers.single.cues.correlation import Correlation
from pf_tracking.trackers.single.cues.cue import Cue
from pf_tracking.trackers.single.cues.flow import TargetFlow
from pf_tracking.trackers.single.cues.siamese import Siamese
from pf_tracking.trackers.single.cues.template import Template

CUES: dict[str, type[Cue]] = {
    "correlation": Correlation,
    "contrast": Contrast,
    "siamese": Siamese,
    "colour": ColourAgainstBackground,
    "local_motion": TargetFlow,
    "histogram": ColourHistogram,
    "contour": Contour,
    "template": Template,
}
