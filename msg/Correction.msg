# Something for a tracker to do about one track. A tracker carries it forward to its present frame,
# and ignores it when it is over a second late, or no longer applies.

uint8 WIDEN_SEARCH=0       # look further afield for a target that is lost
uint8 FREEZE_APPEARANCE=1  # stop learning how the target looks
uint8 RESTART=2            # go on from the estimate below
uint8 DROP=3               # the track is a duplicate of another

std_msgs/Header header  # that of the tracks which were judged
string source           # the full name of their topic; empty for every tracker that hears this
uint64 id
uint8 action
float64 duration        # seconds from the stamp, for WIDEN_SEARCH and FREEZE_APPEARANCE
Track estimate          # for RESTART: where the target was at the stamp, and how it moved
