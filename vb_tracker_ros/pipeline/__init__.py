"""Messages in, results out, free of ROS: shared by the node and offline runs. Internal."""
