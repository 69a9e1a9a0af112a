"""From a person's particles to the `Track` that users see."""

import math

import numpy as np

from pf_tracking.arrays import Array, kernel
from pf_tracking.filters.moments import carried, covariance_of
from pf_tracking.geometry.boxes import clip
from pf_tracking.geometry.camera import Camera
from pf_tracking.track import Track
from pf_tracking.trackers.multi_parameters import MultiParameters
from pf_tracking.trackers.person import Person


def as_tracks(
    people: list[Person], size: tuple[int, int], camera: Camera | None, parameters: MultiParameters
) -> list[Track]:
    """Tracks in order of id."""
    people = sorted(people, key=lambda person: person.id)
    places: list[list[float]] = [[math.nan] * 3] * len(people)
    if camera is not None and people:
        places = camera.to_ground(np.array([person.feet for person in people])).tolist()
    return [_as_track(p, size, place, parameters) for p, place in zip(people, places, strict=True)]


def _as_track(
    person: Person, size: tuple[int, int], place: list[float], parameters: MultiParameters
) -> Track:
    states, weights = person.particles.states, person.particles.weights
    in_image, on_ground = _covariances(states, weights, person.mean, person.to_pixels)
    _, _, vx, vy, log_scale = person.mean.tolist()
    visibility = 0.0 if person.lost else min(person.visibility, 1.0)
    placed = math.isfinite(place[0])
    tall = parameters.person_height * math.exp(log_scale)
    wide = tall * parameters.person_aspect
    return Track(
        **person.fields(),
        label="person",
        box=clip(person.box, size),
        box_velocity=person.pixel_velocity(),
        box_covariance=in_image,
        visibility=(visibility,),
        position=(place[0], place[1], 0.0) if placed else None,
        velocity=(vx, vy, 0.0) if placed else None,
        covariance=on_ground if placed else None,
        size=(wide, wide, tall) if placed else None,
    )


@kernel
def _covariances(
    states: Array, weights: Array, mean: Array, to_pixels: Array
) -> tuple[Array, Array]:
    """Of position and velocity: (4, 4) in pixels, and (6, 6) in metres."""
    a, b, c, d = to_pixels[0, 0], to_pixels[0, 1], to_pixels[1, 0], to_pixels[1, 1]
    determinant = a * d - b * c
    inverse = 1 / determinant if abs(determinant) > 1e-9 else 0.0
    own = covariance_of(states, weights, mean, 4)
    to_image, to_ground = np.eye(4), np.zeros((6, 4))
    to_image[2, 2], to_image[2, 3], to_image[3, 2], to_image[3, 3] = a, b, c, d
    to_ground[0, 0], to_ground[0, 1] = d * inverse, -b * inverse
    to_ground[1, 0], to_ground[1, 1] = -c * inverse, a * inverse
    to_ground[3, 2] = to_ground[4, 3] = 1
    return carried(to_image, own), carried(to_ground, own)
