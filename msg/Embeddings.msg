# What a camera_observer's re-identification network made of some of the people in one frame.

uint8 WHOLE=0  # the parts of a body that a crop may show
uint8 LOWER=1
uint8 UPPER=2
uint8 MIDDLE=3
uint8 LYING=4

std_msgs/Header header  # that of the image
uint32 image_width
uint32 image_height

Box[] boxes        # of the people, in the image as the camera gives it
uint8[] parts      # for each box. Only vectors of the same part can be compared.
float32[] vectors  # one for each box, one after another. They are compared by their cosine.
