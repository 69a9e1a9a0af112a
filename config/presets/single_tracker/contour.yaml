# CONDENSATION on an affine B-spline, as in Leow, "Motion Tracking".
/**/single_tracker:
  ros__parameters:
    members: contour@constant_velocity
    particles: 300
    velocity_noise: 3.0
    size_noise: 0.1
    aspect_noise: 0.02
    turn_noise: 0.15
    lost_below: 0.2
    background: none
    adapt_motion: false
    search: false
