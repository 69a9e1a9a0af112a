# Kristan, "Tracking people in video data using probabilistic models": colour against the
# background, local motion, two-stage dynamics and the Voronoi partition.
/**/single_tracker:
  ros__parameters:
    members: colour+local_motion
    motion: two_stage
    motion_step: 0.25
    particles: 100
    size_noise: 0.015
    aspect_noise: 0.01
    spread_medium: 100.0  # it adapts at every level
    spread_poor: 100.0
    adapt_motion: false
    camera_motion: false
    judge_evidence: false
    search: false
