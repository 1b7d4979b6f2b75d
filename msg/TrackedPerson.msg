# One person at the stamp of the TrackedPersonArray that holds them.

# From 1. Kept when the person leaves and returns, and not reused until the node is cleaned up.
uint64 id

# Detected just now.
uint8 VISIBLE=0
# Not detected, but believed to be at the reported place.
uint8 OCCLUDED=1
# Gone for now; the boxes are the last known. The id is kept for their return.
uint8 SLEEPING=2
uint8 state

# Probability, 0 to 1, that the detectors can see the person.
float64 visibility

# Stamps of the frames in which the person was first and last detected.
builtin_interfaces/Time first_seen
builtin_interfaces/Time last_seen

# In pixels of the camera image; they may reach outside it.
vision_msgs/BoundingBox2D face
vision_msgs/BoundingBox2D upper_body
vision_msgs/BoundingBox2D body

# Bits of parts_seen and parts_measured.
uint8 PART_FACE=1
uint8 PART_UPPER_BODY=2
uint8 PART_BODY=4
# The parts detected in this frame.
uint8 parts_seen
# The parts detected since the person appeared or woke. The other boxes are inferred from these.
uint8 parts_measured

# In pixels per second, without the camera's own motion.
vision_msgs/Point2D image_velocity
# Standard deviation of the place in the image along x and y, in pixels.
vision_msgs/Point2D image_uncertainty

# False without a camera calibration. The fields below are then zero.
bool has_position

uint8 SOURCE_NONE=0
# The range was measured in the depth image.
uint8 SOURCE_DEPTH=1
# The range was inferred from the size of the face or body.
uint8 SOURCE_SIZE=2
# Not measured in this frame: carried forward from earlier ones.
uint8 SOURCE_PREDICTED=3
uint8 position_source

# The head, in the array's header.frame_id, in metres, and its velocity in m/s.
geometry_msgs/Point position
geometry_msgs/Vector3 velocity
# Row-major 3x3 over x, y, z, in m^2 and (m/s)^2.
float64[9] position_covariance
float64[9] velocity_covariance
