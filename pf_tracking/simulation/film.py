"""A scene as one camera sees it, with texture, shadows and sensor noise, and the truth."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.frame import Frame
from pf_tracking.geometry.boxes import bounds, clip, share_inside
from pf_tracking.geometry.camera import Camera
from pf_tracking.simulation.figure import LEFT_ARM, Limb, limbs
from pf_tracking.simulation.scene import Pillar, Scene
from pf_tracking.track import Box

_SUN = np.array([[1, 0, 0], [0, 1, 0], [0.55, -0.25, 0]])  # takes a point to its shadow
_SHADE = 0.7
_ASPECT = 0.37
_SHIFT = 4  # bits of sub-pixel precision in drawing


@dataclass(frozen=True, eq=False)
class Truth:
    """A person in the image. `box` is cut to it, and `inside` is the share that this leaves."""

    id: int
    box: Box
    position: Array
    inside: float


class Film:
    """A scene as one camera sees it.

    `noise` is the sensor's standard deviation in grey levels.
    """

    def __init__(self, scene: Scene, camera: Camera, noise: float = 4.0) -> None:
        self._scene, self._camera = scene, camera
        self._rng = np.random.default_rng(scene.seed)
        self._backdrop = _backdrop(camera, self._rng)
        self._rng = np.random.default_rng([scene.seed, zlib.crc32(camera.pose.position.tobytes())])
        grain = self._rng.standard_normal(2 * self._backdrop.size, np.float32)
        self._grain = np.rint(noise * grain).astype(np.int16)

    def frames(self, duration: float, fps: float) -> Iterator[tuple[Frame, list[Truth]]]:
        for index in range(round(duration * fps)):
            yield self.frame(index / fps), self.truth(index / fps)

    def frame(self, time: float, exposure: float = 1.0) -> Frame:
        bodies = self._bodies(time)
        shadows = np.zeros(self._backdrop.shape[:2], np.uint8)
        for body in bodies.values():
            for limb in body:
                self._paint(shadows, Limb(limb.ends @ _SUN, 0.6 * limb.radius, (255, 255, 255)))
        image = self._backdrop.copy()
        cv2.copyTo(cv2.convertScaleAbs(image, alpha=_SHADE), shadows, image)
        for _, thing in self._far_to_near(bodies):
            for limb in thing:
                self._paint(image, limb)
        start = self._rng.integers(image.size)
        grain = self._grain[start : start + image.size].reshape(image.shape)
        return Frame(cv2.addWeighted(image, exposure, grain, 1.0, 0.0, dtype=cv2.CV_8U), time)

    def truth(self, time: float) -> list[Truth]:
        found = []
        for number, walker in enumerate(self._scene.walkers, 1):
            feet = walker.position(time)
            spine = feet + np.outer([0, 0.5, 1], [0, 0, walker.height])
            low, middle, high = self._camera.project(spine)
            width = _ASPECT * walker.height * self._scale(spine[1])
            height = max(abs(low[1] - high[1]), width)  # square from overhead
            box = (middle[0] - width / 2, (low[1] + high[1] - height) / 2, width, height)
            if walker.hand:
                hand = self._camera.project(limbs(walker, time)[LEFT_ARM].ends[1:])
                box = bounds(np.vstack([hand, box[:2], np.add(box[:2], box[2:])]))
            if walker.present(time) and np.isfinite(box).all():
                size = self._camera.lens.size
                if (inside := share_inside(box, size)) > 0:
                    found.append(Truth(number, clip(box, size), feet, inside))
        return found

    def visibilities(self, time: float) -> dict[int, float]:
        """By id, the share of each person's pixels in the image that nothing hides."""
        labels, areas = np.zeros(self._backdrop.shape[:2], np.uint8), {}
        for number, thing in self._far_to_near(self._bodies(time)):
            for limb in thing:
                self._paint(labels, limb._replace(colour=(number % 256,) * 3), cv2.LINE_8)
            if number > 0:
                areas[number] = np.count_nonzero(labels == number)
        return {n: np.count_nonzero(labels == n) / area for n, area in areas.items() if area}

    def _bodies(self, time: float) -> dict[int, list[Limb]]:
        walkers, balls = enumerate(self._scene.walkers, 1), enumerate(self._scene.balls, 1)
        bodies = {number: limbs(walker, time) for number, walker in walkers if walker.present(time)}
        for number, ball in balls:
            if ball.present(time):
                centre = ball.position(time) + np.array([0, 0, ball.radius])
                bodies[-number] = [Limb(np.array([centre, centre]), ball.radius, ball.colour)]
        return bodies

    def _far_to_near(self, bodies: dict[int, list[Limb]]) -> list[tuple[int, list[Limb]]]:
        things = [*bodies.items(), *((0, _pillar(pillar)) for pillar in self._scene.pillars)]
        eye = self._camera.pose.position[:2]
        return sorted(things, key=lambda thing: -np.hypot(*(thing[1][-1].ends[0, :2] - eye)))

    def _scale(self, point: Array) -> float:
        """Pixels per metre at a point."""
        pose = self._camera.pose
        return float(
            self._camera.lens.matrix[0, 0] / ((point - pose.position) @ pose.rotation[:, 2])
        )

    def _paint(self, image: Array, limb: Limb, line: int = cv2.LINE_AA) -> None:
        ends = self._camera.project(limb.ends)
        if np.abs(ends).max() < 1e4:  # false also for a limb behind the camera
            start, end = np.rint(ends * 2**_SHIFT).astype(int).tolist()
            thickness = min(max(round(2 * limb.radius * self._scale(limb.ends.mean(0))), 1), 999)
            cv2.line(image, start, end, limb.colour, thickness, line, _SHIFT)


def _pillar(pillar: Pillar) -> list[Limb]:
    ends = np.array([[pillar.x, pillar.y, pillar.radius], [pillar.x, pillar.y, pillar.height]])
    return [
        Limb(ends, pillar.radius, (150, 160, 168)),
        Limb(ends, pillar.radius / 2, (172, 182, 190)),
    ]


def _backdrop(camera: Camera, rng: np.random.Generator) -> Array:
    """Mottled paving within ten metres of the origin, and grass beyond."""
    width, height = camera.lens.size
    pixels = np.stack(np.meshgrid(np.arange(width), np.arange(height)), axis=-1).reshape(-1, 2)
    ground = camera.to_ground(pixels.astype(float))[:, :2].reshape(height, width, 2)
    sky = np.isnan(ground[..., 0])
    ground = np.nan_to_num(ground).clip(-500, 500).astype(np.float32)

    def pattern(per_metre: float, interpolation: int) -> Array:
        values = rng.standard_normal((64, 64)).astype(np.float32)
        x, y = cv2.split(per_metre * ground + 0.5)
        return cv2.remap(values, x, y, interpolation, borderMode=cv2.BORDER_WRAP)

    light = 1 + 0.05 * pattern(1, cv2.INTER_NEAREST) + 0.03 * pattern(7, cv2.INTER_LINEAR)
    paved = np.abs(ground).max(axis=-1) < 10
    light[paved & (ground % 1 < 0.04).any(axis=-1)] *= 0.85
    image = np.where(paved[..., None], (148, 156, 163), (70, 125, 95)) * light[..., None]
    image[sky] = (225, 205, 180)
    return cv2.GaussianBlur(image.clip(0, 255).astype(np.uint8), (3, 3), 0.6)
