# The template filter in Biresaw, "Self-correcting Bayesian target tracking", alone.
/**/single_tracker:
  ros__parameters:
    members: template@random_walk
    spread_medium: 100.0  # it adapts at every level
    spread_poor: 100.0
    size_noise: 0.015  # with more, the box shrinks onto the part that changes least
    background: none
    partition: false
    adapt_motion: false
    camera_motion: false
    judge_evidence: false
    search: false
