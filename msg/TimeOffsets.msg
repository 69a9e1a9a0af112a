# How much later each camera stamps an event than the first one does.
std_msgs/Header header  # that of the tracks of this instant
string[] cameras        # the cameras' frames
float64[] offsets       # seconds; the first is 0
float64[] deviations    # their standard errors
