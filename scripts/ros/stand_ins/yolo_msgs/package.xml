<?xml version="1.0"?>
<package format="3">
  <name>yolo_msgs</name>
  <version>0.0.0</version>
  <description>Stand-in with the same wire format as the messages of yolo_msgs that vb_tracker_ros uses</description>
  <maintainer email="maintainers@users.noreply.vbtrackerros.example">Vbtrackerros maintainers</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
