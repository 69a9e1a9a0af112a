# Someone has entered or left an area, or has crossed a line, of the tracker's zones file.

string ENTERED=entered
string LEFT=left
string CROSSED=crossed
# Forward is from a line's left to its right, as seen going from its first point to its second.
string FORWARD=forward
string BACKWARD=backward

# The stamp is when it happened. The message comes a little later, once that is sure.
std_msgs/Header header
string zone
string event
uint64 id         # of the track
string label
string direction  # of a crossing
float64 dwell     # the seconds spent inside, on leaving
