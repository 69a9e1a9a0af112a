"""What the fusion of Biresaw's two filters needs from the template and its random walk."""

import numpy as np
import pytest
from scenes import texture

from pf_tracking import load_preset
from pf_tracking.filters.particles import Particles
from pf_tracking.tec.evaluate import Level
from pf_tracking.trackers.scene_prior import ScenePrior
from pf_tracking.trackers.single.cues.colour import ColourHistogram
from pf_tracking.trackers.single.cues.cue import VX, VY, Sight, state_of
from pf_tracking.trackers.single.cues.template import Template
from pf_tracking.trackers.single.member import Member

STATE = state_of((60.0, 40.0, 40.0, 40.0))
FAINT = texture(0) // 6 + np.uint8(100)


def sight(image):
    return Sight(image, 0.04, (0.0, 0.0), None)


def effective_size(image):
    """How many of 81 particles around a faint target keep some weight on seeing an image."""
    cue = Template(sight(FAINT), STATE)
    cue.look(sight(image), STATE, STATE[None, :2])
    offsets = 3 * (np.indices((9, 9)).reshape(2, -1).T - 4)
    particles = Particles(STATE + np.pad(offsets, ((0, 0), (0, 6))))
    particles.reweight(cue.log_likelihoods(particles.states))
    return particles.effective_size


def test_the_template_is_sharp_on_a_faint_target_and_broader_without_it():
    assert effective_size(FAINT) < 1.05
    assert effective_size(texture(1) // 6 + np.uint8(100)) > 2


def test_the_templates_evidence_survives_a_change_of_light():
    cue = Template(sight(FAINT), STATE)
    cue.look(sight(FAINT + np.uint8(60)), STATE, STATE[None, :2])
    assert cue.evidence(STATE) > 0.7


def test_a_random_walks_particles_carry_the_targets_velocity():
    parameters, cue = load_preset("lss"), Template(sight(texture(0)), STATE)
    rng = np.random.default_rng(0)
    member = Member([cue], "random_walk", STATE, parameters, rng)
    for step in range(1, 16):
        now = sight(np.roll(texture(0), 2 * step, axis=1))
        member.predict(now.dt, now.shift, now.size, ScenePrior(None, parameters, False, rng))
        cue.look(now, member.predicted, STATE[None, :2])
        member.correct(())
    velocities = member.particles.states[:, VX : VY + 1]
    assert velocities == pytest.approx(np.tile([2 * 25 / 40, 0], (len(velocities), 1)), abs=0.25)


def test_the_template_is_graded_down_at_a_spread_that_is_good_for_the_colours():
    def level(cue):
        member = Member(
            [cue],
            "random_walk",
            STATE,
            load_preset("biresaw", judge_evidence=False),
            np.random.default_rng(0),
        )
        member.covariance = 0.01 * 40**2 * np.eye(8)
        member._judge()
        return member.level

    levels = [level(kind(sight(FAINT), STATE)) for kind in (ColourHistogram, Template)]
    assert levels == [Level.GOOD, Level.POOR]
