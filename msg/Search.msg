# What a camera_observer's detector found in one frame, and where it looked.
std_msgs/Header header  # that of the image
string[] classes        # what it looked for

# The parts of the image that it was shown, and for each the network's pixels to one of the image.
# It says nothing about whoever is outside them.
Box[] regions
float32[] scales

Box[] boxes
float32[] scores  # from 0 to 1, for each box
string[] labels
