# Every parameter at its default. Copy what you want to change into a file of your own,
# and give that to a launch file as params_file:= or to the command line as --params.
# Lines that are commented out have no default, or are set by presets.
# `make docs` writes this file from the code.

/**/multi_tracker:
  ros__parameters:
    # The tracker: default, or madrigal, that of Madrigal and Hayet.
    preset: "default"
    # The share of particles that follow a prior: prior_share, or more the worse the track.
    # prior_mixing: "quality"
    # The share of particles that follow a prior, when prior_mixing is fixed.
    prior_share: 0.5
    # What a detector calls people. A box with no class is one too.
    person_labels: ["person", "people", "pedestrian", "human", "0"]
    # What tells people apart. auto is the reid network, if it is installed. Or none, for colours alone, or the path of an ONNX file.
    # reid: "auto"
    # The most crops that reid is given, for each camera. [Hz]
    reid_rate: 10.0
    # auto is YOLOX-nano, if it is installed. Or none, or the path of an ONNX file.
    # detector: "auto"
    # The most calls of the detector, for each camera. [Hz]
    detector_rate: 10.0
    # What to track. Empty is people from that detector, and everything from an outside one.
    # classes: []
    # An outside detector's width and height, if not the image's; 1, 1 for fractions.
    # detection_size: []
    # How the image was fitted to detection_size: stretched, padded around or after it, or cropped to its middle.
    detection_fit: "stretch"
    # How long a camera or its depth may repeat one image; 0 for a simulator without noise. [s]
    max_frozen_time: 0.5
    # The metres in one unit of the depth's values. 0 is millimetres for 16 bits, else metres. [m]
    depth_unit: 0.0
    # Particles for each person.
    particles: 200
    # The resampling scheme.
    resampling: "systematic"
    # Resample when the effective sample size is under this share.
    resample_below: 0.5
    # The height of a typical person. [m]
    person_height: 1.78
    # A person's width over their height.
    person_aspect: 0.36
    # The change of velocity in a second, for constant_velocity. [m/s]
    velocity_noise: 0.6
    # The share of a body that must be new foreground to start a track.
    birth_threshold: 0.39
    # A detection with a lower score supports a track, but starts none.
    detection_threshold: 0.5
    # How far a new track must move before it is confirmed. [m]
    confirm_distance: 0.2
    # How long a hidden person is reported before they count as lost. [s]
    max_occluded_time: 5.0
    # How long a lost person's id is kept for their return; longer if reid saw them from near. [s]
    max_lost_time: 8.0
    # How long something may stand still before it becomes background. [s]
    max_still_time: 300.0
    # Sets how soon an untracked change becomes background. [s]
    background_time: 20.0
    # Images are shrunk to about this area. Raise it for tiny people.
    working_pixels: 60000
    # No track starts while there are this many.
    max_targets: 100
    # The motion model.
    motion: "constant_velocity"
    # Unforeseen travel in 1/25 s, for random_walk and two_stage. [m]
    motion_step: 0.05
    # Also tell people apart by their optical flow.
    local_motion: false
    # What weighs a particle: the silhouette, or Madrigal's histograms of colour and of motion.
    # likelihood: "silhouette"
    # Go on learning the motion prior while tracking.
    learn_motion: false
    # A pixel's width over its height, where no lens is given. 0 is a video file's own, or 1.
    pixel_aspect: 0.0
    # The clockwise turn that sets the image upright, where no pose is given. Tracks then have no metres. [degrees]
    image_rotation: 0
    # A file of lines and areas to count in, and of places to ignore.
    zones: ""
    # Hide people in the annotated pictures.
    blur: false
    # Follow the person nearest to each `clicked_point`, RViz's Publish Point.
    follow_clicks: false
    # The tf frame of the followed person; empty for none.
    followed_frame: "followed_person"
    # How far ahead `forecasts` reaches. [s]
    forecast_time: 2.0
    # If false, the followed person is left out of `obstacles`.
    followed_is_obstacle: true
    # The frame of the robot's base: x forward, z up.
    base_frame: "base_link"
    # A file from learn-motion. With learn_motion it need not exist yet.
    motion_prior: ""
    # The same seed and frames give the same tracks.
    seed: 0
    # A Tsai XML or ROS camera YAML file, in place of camera_info.
    calibration: ""
    # The images are rectified: use P, not K and D.
    rectified: false
    # The camera's height above the ground; 0 for not given. [m]
    pose.height: 0.0
    # How far the camera looks down from level. [rad]
    pose.tilt: 0.0
    # x, y and z of the camera in the world, in metres.
    # pose.position: []
    # x, y, z and w of the optical frame in the world.
    # pose.quaternion: []
    # The fixed frame. Its plane z = 0 is the ground.
    world_frame: "map"
    # Take the camera's pose from tf, at each image's stamp.
    use_tf: false
    # The subscription's reliability. auto is reliable when every publisher is.
    reliability: "auto"
    # Frames that may wait. Past it the oldest is dropped.
    queue_size: 10
    # With compressed, the node reads `<image>/compressed`.
    image_transport: "raw"
    # Start active. If false, wait to be configured and activated.
    autostart: true

/**/single_tracker:
  ros__parameters:
    # Left, top, width and height of each target in the first image.
    # boxes: []
    # The tracker: default, or a published one: kristan, chpf, lss, biresaw or contour.
    preset: "default"
    # The x and y of each corner of one more target.
    # polygon: []
    # The share of particles that follow a prior: prior_share, or more the worse the track.
    prior_mixing: "quality"
    # The share of particles that follow a prior, when prior_mixing is fixed.
    prior_share: 0.5
    # The filters to fuse, between commas. Each is cues joined by +, and may end in @motion. With auto: correlation+contrast, and siamese if its model is installed.
    # members: "auto"
    # The motion model of members that name none.
    # motion: "two_stage"
    # Particles for each member.
    # particles: 200
    # The resampling scheme.
    resampling: "systematic"
    # Unforeseen travel in 1/25 s, for random_walk and two_stage. [sizes]
    # motion_step: 0.1
    # The change of velocity in a second, for constant_velocity. [sizes/s]
    # velocity_noise: 10.0
    # Scale the motion's noise to how erratically the target has moved.
    # adapt_motion: true
    # The share by which the size may change in a second.
    # size_noise: 0.07
    # The share by which width against height may change in a second.
    # aspect_noise: 0.02
    # The turn in a second, for cues that can tell one. [rad]
    # turn_noise: 0.05
    # With auto, a background is learned while the camera rests.
    # background: "auto"
    # Move the particles with the picture when the camera turns.
    # camera_motion: true
    # Give each of several targets only the pixels nearest to it.
    # partition: true
    # The spatial uncertainty above which a member is medium.
    # spread_medium: 0.02
    # The spatial uncertainty from which a member is poor.
    # spread_poor: 0.06
    # Grade members by their evidence too, not by spread alone.
    # judge_evidence: true
    # With less evidence, the target counts as unseen.
    # lost_below: 0.45
    # How long an unseen target is occluded before it is lost. [s]
    max_occluded_time: 0.5
    # Search for an unseen target in a widening region.
    # search: true
    # How fast the search region widens. [sizes/s]
    search_speed: 3.0
    # No target is added while there are this many.
    max_targets: 100
    # Hide people in the annotated pictures.
    blur: false
    # A file from learn-motion. With learn_motion it need not exist yet.
    motion_prior: ""
    # The same seed and frames give the same tracks.
    seed: 0
    # The subscription's reliability. auto is reliable when every publisher is.
    reliability: "auto"
    # Frames that may wait. Past it the oldest is dropped.
    queue_size: 10
    # With compressed, the node reads `<image>/compressed`.
    image_transport: "raw"
    # Start active. If false, wait to be configured and activated.
    autostart: true

/**/stereo_fusion:
  ros__parameters:
    # Each camera's namespace. The first sets the time.
    cameras: ["left", "right"]
    # The image topic of each camera, such as image_raw or image_rect.
    image_name: "image"
    # Read each camera_observer's `observation` in place of images.
    observations: false
    # Frames this close in time are taken together. [s]
    sync_slop: 0.02
    # The tracker: default, or topcu, that of Topçu's thesis.
    preset: "default"
    # What a detector calls people. A box with no class is one too.
    person_labels: ["person", "people", "pedestrian", "human", "0"]
    # What tells people apart. auto is the reid network, if it is installed. Or none, for colours alone, or the path of an ONNX file.
    # reid: "auto"
    # The most crops that reid is given, for each camera. [Hz]
    reid_rate: 10.0
    # auto is YOLOX-nano, if it is installed. Or none, or the path of an ONNX file.
    # detector: "auto"
    # The most calls of the detector, for each camera. [Hz]
    detector_rate: 10.0
    # What to track. Empty is people from that detector, and everything from an outside one.
    # classes: []
    # An outside detector's width and height, if not the image's; 1, 1 for fractions.
    # detection_size: []
    # How the image was fitted to detection_size: stretched, padded around or after it, or cropped to its middle.
    detection_fit: "stretch"
    # How long a camera or its depth may repeat one image; 0 for a simulator without noise. [s]
    max_frozen_time: 0.5
    # The metres in one unit of the depth's values. 0 is millimetres for 16 bits, else metres. [m]
    depth_unit: 0.0
    # Particles for each person.
    # particles: 200
    # The resampling scheme.
    resampling: "systematic"
    # Resample when the effective sample size is under this share.
    resample_below: 0.5
    # The height of a typical person. [m]
    person_height: 1.78
    # A person's width over their height.
    person_aspect: 0.36
    # The change of velocity in a second, for constant_velocity. [m/s]
    # velocity_noise: 0.6
    # The share of a body that must be new foreground to start a track.
    birth_threshold: 0.39
    # A detection with a lower score supports a track, but starts none.
    detection_threshold: 0.5
    # How far a new track must move before it is confirmed. [m]
    # confirm_distance: 0.2
    # How long a hidden person is reported before they count as lost. [s]
    max_occluded_time: 5.0
    # How long a lost person's id is kept for their return; longer if reid saw them from near. [s]
    max_lost_time: 8.0
    # How long something may stand still before it becomes background. [s]
    max_still_time: 300.0
    # Sets how soon an untracked change becomes background. [s]
    background_time: 20.0
    # Images are shrunk to about this area. Raise it for tiny people.
    working_pixels: 60000
    # No track starts while there are this many.
    max_targets: 100
    # auto is people and other objects; with centroids, people too are followed as objects.
    # targets: "auto"
    # Keep people on the plane z = 0, where the rig knows it.
    use_ground: true
    # Carry velocities in a Kalman filter, instead of drawing them.
    # rao_blackwell: true
    # The change of upward velocity in a second, for whatever is off the ground. [m/s]
    # vertical_noise: 0.3
    # A centroid's noise: fixed, a third of its width, or that over its visibility.
    centroid_noise: "occlusion"
    # Weigh an object's particles by its centroids. Without it, set colour_weighting.
    centroid_weighting: true
    # Also weigh an object's particles by the colours under them.
    colour_weighting: false
    # The weight of those colours. Topçu's is 1.
    colour_sharpness: 10.0
    # With mixture, foreground is found in images by a mixture of Gaussians, as Topçu's is.
    background_model: "default"
    # The estimator of each camera's time offset; none trusts the stamps.
    # offset_estimator: "kalman"
    # The largest time offset, and so the longest wait for a camera. [s]
    max_offset: 3.0
    # How long a silent camera is waited for, beyond its frame period. [s]
    camera_timeout: 0.5
    # A file of lines and areas to count in, and of places to ignore.
    zones: ""
    # Hide people in the annotated pictures.
    blur: false
    # Follow the person nearest to each `clicked_point`, RViz's Publish Point.
    follow_clicks: false
    # The tf frame of the followed person; empty for none.
    followed_frame: "followed_person"
    # How far ahead `forecasts` reaches. [s]
    forecast_time: 2.0
    # If false, the followed person is left out of `obstacles`.
    followed_is_obstacle: true
    # The frame of the robot's base: x forward, z up.
    base_frame: "base_link"
    # A file from learn-motion. With learn_motion it need not exist yet.
    motion_prior: ""
    # The same seed and frames give the same tracks.
    seed: 0
    # Files, in the cameras' order, in place of camera_info.
    # calibrations: []
    # The images are rectified: use P, not K and D.
    rectified: false
    # The unit of length in OpenCV's stereo files. [m]
    calibration_unit: 1.0
    # Every camera's pose: x, y, z, and a quaternion's x, y, z, w.
    # poses: []
    # The camera's height above the ground; 0 for not given. [m]
    pose.height: 0.0
    # How far the camera looks down from level. [rad]
    pose.tilt: 0.0
    # x, y and z of the camera in the world, in metres.
    # pose.position: []
    # x, y, z and w of the optical frame in the world.
    # pose.quaternion: []
    # The fixed frame. Its plane z = 0 is the ground.
    world_frame: "map"
    # Take the camera's pose from tf, at each image's stamp.
    use_tf: false
    # The subscription's reliability. auto is reliable when every publisher is.
    reliability: "auto"
    # Frames that may wait. Past it the oldest is dropped.
    queue_size: 10
    # With compressed, the node reads `<image>/compressed`.
    image_transport: "raw"
    # Start active. If false, wait to be configured and activated.
    autostart: true

/**/camera_observer:
  ros__parameters:
    # What a detector calls people. A box with no class is one too.
    person_labels: ["person", "people", "pedestrian", "human", "0"]
    # What tells people apart. auto is the reid network, if it is installed. Or none, for colours alone, or the path of an ONNX file.
    reid: "auto"
    # The most crops that reid is given, for each camera. [Hz]
    reid_rate: 10.0
    # auto is YOLOX-nano, if it is installed. Or none, or the path of an ONNX file.
    detector: "auto"
    # The most calls of the detector, for each camera. [Hz]
    detector_rate: 10.0
    # What to track. Empty is people from that detector, and everything from an outside one.
    # classes: []
    # Images are shrunk to about this area.
    working_pixels: 60000
    # Sets how soon an untracked change becomes background. [s]
    background_time: 20.0
    # A Tsai XML or ROS camera YAML file, in place of camera_info.
    calibration: ""
    # The images are rectified: use P, not K and D.
    rectified: false
    # The camera's height above the ground; 0 for not given. [m]
    pose.height: 0.0
    # How far the camera looks down from level. [rad]
    pose.tilt: 0.0
    # x, y and z of the camera in the world, in metres.
    # pose.position: []
    # x, y, z and w of the optical frame in the world.
    # pose.quaternion: []
    # The fixed frame. Its plane z = 0 is the ground.
    world_frame: "map"
    # Take the camera's pose from tf, at each image's stamp.
    use_tf: false
    # The subscription's reliability. auto is reliable when every publisher is.
    reliability: "auto"
    # Frames that may wait. Past it the oldest is dropped.
    queue_size: 10
    # With compressed, the node reads `<image>/compressed`.
    image_transport: "raw"
    # Start active. If false, wait to be configured and activated.
    autostart: true

/**/person_follower:
  ros__parameters:
    # The distance kept to the person, and to anyone ahead. [m]
    follow_distance: 1.5
    # The least distance at which anyone is passed. [m]
    clearance: 0.6
    # The highest speed. [m/s]
    max_linear_speed: 1.0
    # How fast the speed may rise. [m/s²]
    max_linear_acceleration: 1.0
    # How fast the speed may fall. The base must manage it. [m/s²]
    max_linear_deceleration: 2.5
    # The fastest turn. [rad/s]
    max_angular_speed: 1.5
    # How fast the turn may change. [rad/s²]
    max_angular_acceleration: 4.0
    # The base stops once the person's stamp is this old. [s]
    max_age: 0.4
    # How long a turn towards someone lost may last, from their last stamp until rest. [s]
    search_time: 0.9
    # The frame of the robot's base: x forward, z up.
    base_frame: "base_link"
    # Publish `cmd_vel` as TwistStamped in place of Twist, as in Nav2.
    enable_stamped_cmd_vel: false
    # Start active. If false, wait to be configured and activated.
    autostart: true

/**/point_tracker:
  ros__parameters:
    # With extended, points are a range and a bearing in radians.
    filter: "kalman"
    # How points are shared out.
    association: "hungarian"
    # Restart weak trackers from the strong ones that move with them.
    correct: true
    # What places a weak tracker: the distances that points keep, or Biresaw's regression.
    restart_by: "distances"
    # One unit of the points: 0.001 for millimetres, or a pixel's size. [m]
    unit: 1.0
    # The noise of a measured point. [m]
    measurement_noise: 0.002
    # The noise of a measured bearing. [rad]
    bearing_noise: 0.002
    # The change of a point's velocity in a second. [m/s]
    velocity_noise: 3.0
    # The g of the g-h and g-h-k filters.
    gain: 0.8
    # A tracker is weak from this many times a measurement's variance.
    weak_spread: 3.0
    # Frames of the paths that the regression fits.
    window: 12
    # Strong trackers that restart a weak one.
    predictors: 4
    # How long an unmeasured point is occluded before it is lost. [s]
    max_occluded_time: 0.5
    # The subscription's reliability. auto is reliable when every publisher is.
    reliability: "auto"
    # Frames that may wait. Past it the oldest is dropped.
    queue_size: 10
    # Start active. If false, wait to be configured and activated.
    autostart: true

/**/tec_evaluator:
  ros__parameters:
    # The tracks topics to watch, ours or another tracker's.
    sources: ["tracks"]
    # Publish corrections, as well as quality.
    correct: true
    # Score `ground_truth` in space within this, or at 0 by boxes. [m]
    gate: 0.0
    # A JSON file for the scores against `ground_truth`, written when the node stops.
    summary: ""
    # The spatial uncertainty above which a track is medium.
    spread_medium: 0.02
    # The spatial uncertainty from which a track is poor.
    spread_poor: 0.06
    # The confidence under which a track is medium.
    confidence_medium: 0.6
    # The confidence under which a track is poor.
    confidence_poor: 0.35
    # How long without a measurement makes a track poor. [s]
    unseen_time: 0.5
    # The overlap from which two tracks are on one spot.
    coalescence_overlap: 0.6
    # How long on one spot makes a duplicate. [s]
    coalescence_time: 1.5
    # Faster than this, beyond one size, is a jump. [sizes/s]
    max_speed: 20.0
    # What a detector calls people. A box with no class is one too.
    person_labels: ["person", "people", "pedestrian", "human", "0"]
    # What tells people apart. auto is the reid network, if it is installed. Or none, for colours alone, or the path of an ONNX file.
    reid: "auto"
    # The most crops that reid is given, for each camera. [Hz]
    reid_rate: 10.0
    # The same seed and frames give the same tracks.
    seed: 0
    # The subscription's reliability. auto is reliable when every publisher is.
    reliability: "auto"
    # Frames that may wait. Past it the oldest is dropped.
    queue_size: 10
    # With compressed, the node reads `<image>/compressed`.
    image_transport: "raw"

/**/player:
  ros__parameters:
    # A video, a folder of images, a bag, a camera's number or device, or an address.
    source: ""
    # The camera to play as `image`, of a bag with several.
    topic: ""
    # Times real time. At 0, each frame waits for the last one's `tracks`.
    rate: 1.0
    # Start again at the end, instead of exiting.
    loop: false
    # Start only once someone takes the images.
    wait_for_subscriber: true
    # The frame rate of a video or folder; 0 for its own. [Hz]
    fps: 0.0
    # The frame of a video's or folder's images.
    frame_id: "camera"
    # A file of true tracks, to publish on `ground_truth`.
    truth: ""
    # A calibration file to publish on `camera_info`.
    calibration: ""
