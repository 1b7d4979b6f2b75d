<launch>
  <!-- The tracker on a robot. -->
  <arg name="namespace" default="/" description="Namespace of the node and of its relative topics"/>
  <arg name="params_file" default="$(find-pkg-share vb_tracker_ros)/config/tracker.yaml"
       description="YAML file of parameters"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>
  <arg name="face_topic" default="detections/face" description="Face detections"/>
  <arg name="upper_body_topic" default="detections/upper_body" description="Upper-body detections"/>
  <arg name="body_topic" default="detections/body" description="Body detections"/>
  <arg name="image_topic" default="image"
       description="Camera images; compressed ones are looked for under it"/>
  <arg name="camera_info_topic" default="camera_info" description="The camera's calibration"/>
  <arg name="depth_topic" default="depth" description="Depth aligned with the images"/>
  <arg name="rviz" default="false" description="Show the markers and the overlay in rviz2"/>
  <arg name="rviz_frame" default="base_link"
       description="rviz2's fixed frame; without tf, give the camera's frame"/>

  <node pkg="vb_tracker_ros" exec="tracker_node" name="vb_tracker" namespace="$(var namespace)"
        output="screen">
    <param from="$(var params_file)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="detections/face" to="$(var face_topic)"/>
    <remap from="detections/upper_body" to="$(var upper_body_topic)"/>
    <remap from="detections/body" to="$(var body_topic)"/>
    <remap from="image" to="$(var image_topic)"/>
    <remap from="camera_info" to="$(var camera_info_topic)"/>
    <remap from="depth" to="$(var depth_topic)"/>
  </node>

  <node if="$(var rviz)" pkg="rviz2" exec="rviz2" namespace="$(var namespace)"
        args="-d $(find-pkg-share vb_tracker_ros)/config/tracker.rviz -f $(var rviz_frame)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
