"""A person tracker for ROS 2. The supported Python interface is `vb_tracker_ros.tracking`."""

# colcon replaces this file with rosidl's, so it holds no API. Extending the path lets code run
# from a checkout import the generated `vb_tracker_ros.msg`.
from pkgutil import extend_path

__path__ = extend_path(__path__, __name__)
