"""Putting an engine together from its parts: for one camera, or for a rig."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pf_tracking.arrays import Array
from pf_tracking.filters.resampling import RESAMPLERS
from pf_tracking.sensing.view import Viewpoint
from pf_tracking.trackers.fusion_parameters import FusionParameters
from pf_tracking.trackers.multi_parameters import MultiParameters, PeopleParameters
from pf_tracking.trackers.objects.births import TriangulatedBirths
from pf_tracking.trackers.objects.centroid_filter import CentroidFilter
from pf_tracking.trackers.objects.centroids import CentroidEvidence
from pf_tracking.trackers.people.births import DetectionBirths, ForegroundBirths
from pf_tracking.trackers.people.engine import Births, Engine, Evidence
from pf_tracking.trackers.people.evidence.depth import DepthEvidence
from pf_tracking.trackers.people.evidence.detections import DetectionEvidence
from pf_tracking.trackers.people.evidence.flow import FlowEvidence
from pf_tracking.trackers.people.evidence.inspection import Inspection
from pf_tracking.trackers.people.evidence.papers import HistogramEvidence, LocalMotionEvidence
from pf_tracking.trackers.people.evidence.silhouette import SilhouetteEvidence
from pf_tracking.trackers.people.evidence.stereo import StereoEvidence
from pf_tracking.trackers.people.filters.box import BoxFilter
from pf_tracking.trackers.people.filters.choice import FilterChoice, OneCameraChoice
from pf_tracking.trackers.people.filters.ground import GroundFilter
from pf_tracking.trackers.people.filters.space import SpaceFilter
from pf_tracking.trackers.people.lifecycle import Lifecycle
from pf_tracking.trackers.people.reidentification import Gallery
from pf_tracking.trackers.people.scene import SceneModel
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
    filters = OneCameraChoice(GroundFilter(*shared), BoxFilter(*shared), scene, tuning)
    detections = DetectionEvidence([scene], parameters, tuning)
    evidence: list[Evidence] = [FlowEvidence([scene], tuning)]
    if parameters.likelihood == "histograms":
        evidence.append(HistogramEvidence(scene))
    else:
        evidence.append(SilhouetteEvidence([scene], tuning, ground=False))
    if parameters.local_motion:
        evidence.append(LocalMotionEvidence(scene))
    evidence += [
        detections,
        Inspection([scene], tuning),
        DepthEvidence(in_space=False),
    ]
    births: list[Births] = [
        DetectionBirths(filters, detections, tuning),
        ForegroundBirths(filters, [scene], parameters, in_space=False),
    ]
    parts = [scene], parameters.particles, filters, evidence, births
    return _engine(parameters, *parts, rng, ids, tuning)


def for_rig(
    viewpoints: Sequence[Viewpoint],
    parameters: FusionParameters,
    ground: bool,
    axes: Array,
    rng: np.random.Generator,
    ids: Iterator[int],
    tuning: Tuning = TUNING,
) -> tuple[Engine, TriangulatedBirths]:
    """The viewpoints are in a level world, whose `axes` are given in the user's."""
    scenes = [SceneModel(one, parameters, tuning) for one in viewpoints]
    thesis = parameters.targets == "centroids"
    count = parameters.particles * (1 if ground or thesis else _OFF_GROUND)
    shared = parameters, tuning, rng, count, ground, axes
    people, objects = SpaceFilter(*shared), CentroidFilter(*shared)
    stereo = any(is_second_eye(one.index, viewpoints) for one in viewpoints)
    from_one = ground or stereo
    filters = FilterChoice(people if ground else None, people if from_one else None)
    detections, centroids = (
        DetectionEvidence(scenes, parameters, tuning),
        CentroidEvidence(parameters),
    )
    evidence: list[Evidence] = [SilhouetteEvidence(scenes, tuning, ground)]
    evidence.append(detections)
    if (stereo or not ground) and not thesis:
        evidence.append(StereoEvidence(parameters.person_height))
    evidence += [Inspection(scenes, tuning), DepthEvidence(in_space=True), centroids]
    triangulated = TriangulatedBirths(
        parameters, ground, (people, objects), centroids, detections, from_one
    )
    births: list[Births] = [DetectionBirths(filters, detections, tuning)]
    if not thesis:
        births.append(ForegroundBirths(filters, scenes, parameters, in_space=True))
    parts = scenes, count, filters, evidence, [*births, triangulated]
    return _engine(parameters, *parts, rng, ids, tuning), triangulated


def is_second_eye(camera: int, viewpoints: Sequence[Viewpoint]) -> bool:
    """Whether a camera makes a stereo pair with an earlier one."""
    own = viewpoints[camera]
    return any(
        math.dist(own.position, one.position) < _STEREO_BASELINE
        and own.optical_axes[:, 2] @ one.optical_axes[:, 2] > _STEREO_AXES
        for one in viewpoints[:camera]
    )


def _engine(
    parameters: PeopleParameters,
    scenes: Sequence[SceneModel],
    particles: int,
    filters: FilterChoice,
    evidence: Sequence[Evidence],
    births: Sequence[Births],
    rng: np.random.Generator,
    ids: Iterator[int],
    tuning: Tuning,
) -> Engine:
    targets = Targets(len(scenes), particles, RESAMPLERS[parameters.resampling])
    lifecycle = Lifecycle(parameters, tuning)
    gallery = Gallery(lifecycle, tuning)
    return Engine(
        parameters, tuning, scenes, targets, filters, evidence, births, lifecycle, gallery, rng, ids
    )
