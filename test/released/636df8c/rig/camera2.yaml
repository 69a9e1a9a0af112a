# height 2.18 +/- 0.34 m, tilt 11.6 +/- 1.2 deg, roll -0.5 +/- 1.4 deg
# at (10.49, -6.18) +/- 1.66 m, heading 114.1 +/- 4.4 deg, time offset -0.01 +/- 0.09 s
image_width: 320
image_height: 240
camera_name: camera2
camera_matrix:
  rows: 3
  cols: 3
  data: [304.0, 0.0, 160.0, 0.0, 304.0, 120.0, 0.0, 0.0, 1.0]
distortion_model: plumb_bob
distortion_coefficients:
  rows: 1
  cols: 5
  data: [0.0, 0.0, 0.0, 0.0, 0.0]
rectification_matrix:
  rows: 3
  cols: 3
  data: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
projection_matrix:
  rows: 3
  cols: 4
  data: [304.0, 0.0, 160.0, 0.0, 0.0, 304.0, 120.0, 0.0, 0.0, 0.0, 1.0, 0.0]
pose:
  position: [10.493428, -6.184971, 2.183031]
  quaternion: [0.756981, 0.164882, -0.129188, -0.618954]
