# height 2.94 +/- 0.43 m, tilt 15.4 +/- 1.2 deg, roll 0.2 +/- 1.3 deg
image_width: 320
image_height: 240
camera_name: camera1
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
  position: [0.0, 0.0, 2.940353]
  quaternion: [-0.561772, 0.563548, -0.427591, 0.428942]
