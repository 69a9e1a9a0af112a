"""A motion prior drawn over its scene."""

import math

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.motion.prior.field import MotionPrior
from pf_tracking.motion.prior.transitions import HEADINGS


def draw_field(prior: MotionPrior, image: Array) -> Array:
    """Each cell's two busiest headings, bending to the likeliest next. Guessed ones are yellow."""
    picture, cell = cv2.convertScaleAbs(image, alpha=0.6), image.shape[1] / prior.known.shape[1]
    traffic = prior.transitions.counts.sum(axis=-1)
    for row, column, heading in np.argwhere(prior.known).tolist():
        if (traffic[row, column] > traffic[row, column, heading]).sum() < 2 or traffic[
            row, column
        ].max() < 3:
            after = prior.chances[row, column, heading].reshape(-1, HEADINGS).sum(axis=0).argmax()
            first, second = (
                0.4 * np.array([math.cos(a), math.sin(a)])
                for a in np.array([heading, after]) * math.tau / HEADINGS
            )
            centre = np.array([column, row]) + 0.5
            tail, middle, tip = (
                np.rint(cell * np.array([centre - first, centre, centre + second]))
                .astype(int)
                .tolist()
            )
            colour = (80, 255, 80) if traffic[row, column, heading] >= 3 else (0, 230, 255)
            cv2.line(picture, tail, middle, colour, 1, cv2.LINE_AA)
            cv2.arrowedLine(picture, middle, tip, colour, 1, cv2.LINE_AA, tipLength=0.4)
    return picture
