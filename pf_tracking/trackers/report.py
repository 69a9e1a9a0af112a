"""From a person's particles to the `Track` that users see."""

import math

import numpy as np

from pf_tracking.arrays import Array, kernel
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
    in_image, on_ground = np.zeros((4, 4)), np.zeros((6, 6))
    for n in range(len(states)):
        x, y = states[n, 0] - mean[0], states[n, 1] - mean[1]
        vx, vy = states[n, 2] - mean[2], states[n, 3] - mean[3]
        pixels = (x, y, a * vx + b * vy, c * vx + d * vy)
        metres = ((d * x - b * y) * inverse, (a * y - c * x) * inverse, vx, vy)
        for i in range(4):
            for j in range(4):
                in_image[i, j] += weights[n] * pixels[i] * pixels[j]
                on_ground[i + i // 2, j + j // 2] += weights[n] * metres[i] * metres[j]
    return in_image, on_ground
