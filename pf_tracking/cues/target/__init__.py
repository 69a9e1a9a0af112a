"""Cues for one chosen target, of any shape. Each learns its model from the first box."""

from pf_tracking.cues.target.colour import ColourAgainstBackground, ColourHistogram
from pf_tracking.cues.target.contour import Contour
from pf_tracking.cues.target.contrast import Contrast
from pf_tracking.cues.target.correlation import Correlation
from pf_tracking.cues.target.cue import Cue
from pf_tracking.cues.target.flow import TargetFlow
from pf_tracking.cues.target.siamese import Siamese
from pf_tracking.cues.target.template import Template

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
