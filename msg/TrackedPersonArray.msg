# The people in one camera frame: everyone present, and those who fell asleep lately.

# stamp is the camera frame's. frame_id is the frame of the positions: the camera's, unless the
# fixed_frame parameter names another and tf can reach it.
std_msgs/Header header

# The camera's optical frame, and the size in pixels of the image that the boxes refer to.
# The size is 0 by 0 when no image, camera_info or parameter has given it.
string camera_frame_id
uint32 image_width
uint32 image_height

# The person locked on to by the lock_target service, listed below or not; 0 for nobody.
uint64 target_id

TrackedPerson[] persons
