# Every track at one instant. It is sent for each processed frame, even when there is no track.

# The stamp is that of the frame. The frame_id is the fixed frame where the tracker is calibrated,
# and the camera's frame where it is not.
std_msgs/Header header
Track[] tracks

string[] cameras     # the cameras' frames, in the order of each track's visibility
uint32 image_width   # of the first camera; 0 where there is none
uint32 image_height
