"""The conductor of the stages, free of ROS: shared by the node and offline runs. Internal."""
