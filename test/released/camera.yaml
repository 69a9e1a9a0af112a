camera_matrix:
  cols: 3
  data:
  - 152.0
  - 0.0
  - 80.0
  - 0.0
  - 152.0
  - 60.0
  - 0.0
  - 0.0
  - 1.0
  rows: 3
image_height: 120
image_width: 160
pose:
  position:
  - 0.0
  - -8.0
  - 3.5
  quaternion:
  - 0.8123357200561168
  - 0.0
  - 0.0
  - -0.5831900872965092
