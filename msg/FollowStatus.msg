# Whom a tracker follows. It is latched, and sent at each change, with each frame while someone is
# chosen, and at least once a second. If it stops coming, the tracker has ended or is inactive.

uint8 NOBODY=0     # nobody is chosen
uint8 FOLLOWING=1  # their place is on the topic followed
uint8 SEARCHING=2  # someone is chosen, but is lost or in doubt

std_msgs/Header header  # that of the latest tracks
uint8 state
uint64 id          # of the chosen track, or 0
float64 time_lost  # seconds for which the tracker has been searching
string reason      # why it searches, or why it has nobody

bool has_last_place
geometry_msgs/PointStamped last_place  # where and when the chosen person was last followed
