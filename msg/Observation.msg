# What one fixed camera sees in one frame, in about 1% of the bytes: all that fusion needs of it.
std_msgs/Header header  # that of the image
uint32 image_width
uint32 image_height

int32 change    # working pixels that clearly differ from the last image; -1 when none differs at all
float64 step    # image pixels to a working pixel
uint32 columns  # of the maps; 0 for a dark or blank image, which has none
uint32 rows

# With the format "zlib-1", data is one zlib stream. It holds the foreground, a byte from 0 to 15 for
# each working pixel by rows, and then the colour bin of each pixel whose foreground is not 0.
string format
uint8[] data
