<launch>
  <!-- The tracker on a robot. -->
  <arg name="namespace" default=""
       description="Namespace of the node and of its relative topics, under any pushed one"/>
  <arg name="params_file" default="$(find-pkg-share vb_tracker_ros)/config/tracker.yaml"
       description="YAML file of parameters"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>
  <arg name="face_topic" default="detections/face" description="Face detections"/>
  <arg name="upper_body_topic" default="detections/upper_body" description="Upper-body detections"/>
  <arg name="body_topic" default="detections/body" description="Body detections"/>
  <arg name="image_topic" default="image"
       description="Camera images; compressed ones are looked for under it"/>
  <arg name="camera_info_topic" default="camera_info"
       description="The camera's calibration; if left as it is, the one beside the images"/>
  <arg name="depth_topic" default="depth" description="Depth images"/>
  <arg name="tf_topic" default="/tf"
       description="Transforms, and with _static the static ones; tf is the namespace's own"/>
  <arg name="reid_model" default=""
       description="The re-identification model, or none; empty leaves it to params_file"/>
  <arg name="gallery_file" default=""
       description="Where people are remembered between runs; empty leaves it to params_file"/>
  <arg name="rviz" default="false" description="Show the markers and the overlay in rviz2"/>
  <arg name="rviz_frame" default=""
       description="rviz2's fixed frame; empty is base_link, or else the floor under the camera"/>

  <include file="$(find-pkg-share vb_tracker_ros)/launch/_arguments.py">
    <arg name="_node" value="vb_tracker"/>
  </include>

  <node pkg="vb_tracker_ros" exec="tracker_node" name="vb_tracker" namespace="$(var _namespace)"
        output="screen">
    <param from="$(var _params_file)"/>
    <param from="$(var _given_file)"/>
    <remap from="detections/face" to="$(var face_topic)"/>
    <remap from="detections/upper_body" to="$(var upper_body_topic)"/>
    <remap from="detections/body" to="$(var body_topic)"/>
    <remap from="image" to="$(var image_topic)"/>
    <remap from="camera_info" to="$(var camera_info_topic)"/>
    <remap from="depth" to="$(var depth_topic)"/>
    <remap from="/tf" to="$(var tf_topic)"/>
    <remap from="/tf_static" to="$(var tf_topic)_static"/>
  </node>

  <node if="$(var rviz)" pkg="vb_tracker_ros" exec="view_node" namespace="$(var _namespace)"
        output="screen">
    <remap from="/tf" to="$(var tf_topic)"/>
    <remap from="/tf_static" to="$(var tf_topic)_static"/>
  </node>

  <node if="$(var rviz)" pkg="rviz2" exec="rviz2" namespace="$(var _namespace)"
        args="-d $(find-pkg-share vb_tracker_ros)/config/tracker.rviz -f $(var _rviz_frame)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="/tf" to="$(var tf_topic)"/>
    <remap from="/tf_static" to="$(var tf_topic)_static"/>
  </node>
</launch>
