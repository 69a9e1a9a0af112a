# Biresaw, "Self-correcting Bayesian target tracking": both filters, correcting each other.
/**/single_tracker:
  ros__parameters:
    members: histogram@constant_velocity, template@random_walk
    size_noise: 0.015  # with more, the box shrinks onto the part that changes least
    background: none
    partition: false
    adapt_motion: false
    camera_motion: false
    search: false
