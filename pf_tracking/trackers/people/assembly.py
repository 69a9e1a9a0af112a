"""Putting an engine together from its parts: for one camera, or for a rig."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.filters.particle_sets import ParticleSets
from pf_tracking.filters.resampling import RESAMPLERS
from pf_tracking.sensing.view import Viewpoint
from pf_tracking.trackers.fusion_parameters import FusionParameters
from pf_tracking.trackers.multi_parameters import MultiParameters, PeopleParameters
from pf_tracking.trackers.objects.births import TriangulatedBirths
from pf_tracking.trackers.objects.centroid_filter import CentroidFilter
from pf_tracking.trackers.objects.centroids import CentroidSensor
from pf_tracking.trackers.people.appearance import Appearance
from pf_tracking.trackers.people.births import Births, DetectionBirths, ForegroundBirths
from pf_tracking.trackers.people.duplicates import Duplicates
from pf_tracking.trackers.people.engine import Engine, Sensor
from pf_tracking.trackers.people.filters.base import DIMENSIONS
from pf_tracking.trackers.people.filters.box import BoxFilter
from pf_tracking.trackers.people.filters.choice import FilterChoice, OneCameraChoice
from pf_tracking.trackers.people.filters.ground import GroundFilter
from pf_tracking.trackers.people.filters.space import SpaceFilter
from pf_tracking.trackers.people.locators import CameraLocator, RigLocator
from pf_tracking.trackers.people.scene import SceneModel
from pf_tracking.trackers.people.sensors.flow import FlowSensor
from pf_tracking.trackers.people.sensors.papers import HistogramSensor, LocalMotionSensor
from pf_tracking.trackers.people.sensors.silhouette import SilhouetteSensor
from pf_tracking.trackers.people.sensors.stereo import StereoSensor
from pf_tracking.trackers.people.states import States
from pf_tracking.trackers.people.targets import Targets
from pf_tracking.trackers.people.tuning import TUNING, Tuning
from pf_tracking.trackers.scene_prior import ScenePrior

_STEREO_BASELINE, _STEREO_AXES = 0.65, 0.97  # metres at most, and the cosine between the axes
_OFF_GROUND = 3  # times the particles, for the third dimension


def for_one_camera(
    viewpoint: Viewpoint,
    parameters: MultiParameters,
    prior: ScenePrior,
    rng: np.random.Generator,
    ids: Iterator[int],
    tuning: Tuning = TUNING,
) -> Engine:
    scene = SceneModel(viewpoint, parameters, tuning, prior)
    shared = parameters, tuning, rng, prior
    histograms = HistogramSensor(scene) if parameters.likelihood == "histograms" else None
    ground = GroundFilter(*shared, histograms.quality if histograms else None)
    filters = OneCameraChoice(ground, BoxFilter(*shared), scene, tuning)
    targets, states, appearance = _owners(parameters, parameters.particles, 1, tuning)
    sensors: list[Sensor] = [
        FlowSensor(scene, tuning),
        histograms or SilhouetteSensor([scene], appearance, tuning, ground=False),
    ]
    if parameters.local_motion:
        sensors.append(LocalMotionSensor(scene))
    births: list[Births] = [
        DetectionBirths(filters, parameters, tuning),
        ForegroundBirths(filters, [scene], parameters),
    ]
    owners = [scene], targets, states, appearance, CameraLocator(states, targets, scene, parameters)
    return Engine(parameters, tuning, *owners, filters, sensors, None, None, births, rng, ids)


def for_rig(
    viewpoints: Sequence[Viewpoint],
    parameters: FusionParameters,
    ground: bool,
    axes: Array,
    rng: np.random.Generator,
    ids: Iterator[int],
    tuning: Tuning = TUNING,
) -> tuple[Engine, TriangulatedBirths]:
    """A rig's engine. The viewpoints are in a level world, whose `axes` are in the user's."""
    scenes = [SceneModel(one, parameters, tuning) for one in viewpoints]
    thesis = parameters.targets == "centroids"
    count = parameters.particles * (1 if ground or thesis else _OFF_GROUND)
    shared = parameters, tuning, rng, count, ground, axes
    people, objects = SpaceFilter(*shared), CentroidFilter(*shared)
    stereo = any(is_second_eye(one.index, viewpoints) for one in viewpoints)
    from_one = ground or stereo
    filters = FilterChoice(people if ground else None, people if from_one else None)
    targets, states, appearance = _owners(parameters, count, len(scenes), tuning)
    sensors: list[Sensor] = [SilhouetteSensor(scenes, appearance, tuning, ground)]
    if (stereo or not ground) and not thesis:
        sensors.append(StereoSensor(parameters.person_height))
    triangulated = TriangulatedBirths(parameters, ground, (people, objects), from_one)
    births: list[Births] = [DetectionBirths(filters, parameters, tuning)]
    if not thesis:
        births.append(ForegroundBirths(filters, scenes, parameters))
    owners = scenes, targets, states, appearance, RigLocator(states, parameters)
    centroids, duplicates = CentroidSensor(parameters, appearance), Duplicates(targets)
    stages = filters, sensors, centroids, duplicates, [*births, triangulated]
    return Engine(parameters, tuning, *owners, *stages, rng, ids), triangulated


def is_second_eye(camera: int, viewpoints: Sequence[Viewpoint]) -> bool:
    """Whether a camera makes a stereo pair with an earlier one."""
    own = viewpoints[camera]
    return any(
        math.dist(own.position, one.position) < _STEREO_BASELINE
        and own.optical_axes[:, 2] @ one.optical_axes[:, 2] > _STEREO_AXES
        for one in viewpoints[:camera]
    )


def _owners(
    parameters: PeopleParameters, particles: int, cameras: int, tuning: Tuning
) -> tuple[Targets, States, Appearance]:
    targets, sets = (
        Targets(),
        ParticleSets(particles, DIMENSIONS, RESAMPLERS[parameters.resampling]),
    )
    return targets, States(targets, sets, cameras), Appearance(targets, cameras, tuning)
