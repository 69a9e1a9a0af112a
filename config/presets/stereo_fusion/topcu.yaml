# Topçu, "Occlusion-aware 3D multiple object tracking for visual surveillance".
/**/stereo_fusion:
  ros__parameters:
    detector: none
    reid: none
    targets: centroids
    particles: 1000
    rao_blackwell: false
    # His accelerations of 0.6 and 0.1 m/s², drawn 7 times a second, come to 0.23 and 0.04.
    # The first is too little for people who stop or turn within a second.
    velocity_noise: 1.0
    vertical_noise: 0.04
    confirm_distance: 0.0
    offset_estimator: mixture
