# One target at one instant.

uint8 TENTATIVE=0  # new, and not yet known to be real
uint8 TRACKED=1
uint8 OCCLUDED=2   # mostly hidden: the estimate leans on the motion model
uint8 LOST=3       # not found where it should be: the estimate is only a guess

uint64 id            # a node never gives the same id to two targets
uint8 state
string label         # the target's class, such as "person"; empty where unknown
float64 age          # seconds since the target was first seen
float64 time_unseen  # seconds since a measurement last supported the estimate

float32 confidence   # 0 to 1: how far to trust that the estimate is on the target
float32 evidence     # 0 to 1: how well this instant's measurement alone supports it
float32[] visibility # 0 to 1: the share of the target seen by each of the array's cameras

# In the image of the array's first camera.
bool has_box
Box box
float64[2] box_velocity     # of the box's centre, in pixels a second
float64[16] box_covariance  # row-major, of the centre's x and y and their velocities
geometry_msgs/Point32[] outline  # a closed contour in pixels, from trackers that follow one

# In the frame of the array's header. The orientation is not estimated, and is the identity.
bool has_pose
geometry_msgs/PoseWithCovariance pose    # the middle of the target's base: between a person's feet
geometry_msgs/TwistWithCovariance twist
geometry_msgs/Vector3 size               # metres along x, y and z
