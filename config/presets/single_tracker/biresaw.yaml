# Biresaw, "Self-correcting Bayesian target tracking": both filters, correcting each other.
/**/single_tracker:
  ros__parameters:
    members: histogram@constant_velocity, template@random_walk
    background: none
    partition: false
    adapt_motion: false
    camera_motion: false
    judge_evidence: false
    search: false
