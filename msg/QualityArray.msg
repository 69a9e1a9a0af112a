# The quality of every track in one TrackArray, whose header this repeats.
std_msgs/Header header
string source  # the full name of the tracks topic
Quality[] qualities
