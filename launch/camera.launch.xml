<launch>
  <!-- From a camera topic to tracked people, with the built-in detectors.
       The arguments of tracker.launch.xml apply here too. An empty one leaves it to params_file. -->
  <arg name="namespace" default=""
       description="Namespace of both nodes and their relative topics, under any pushed one"/>
  <arg name="image_topic" default="image"
       description="Camera images; compressed ones are looked for under it"/>
  <arg name="body_model" default="" description="A file or a hub name for the default, or none"/>
  <arg name="face_model" default="" description="A YuNet ONNX file for the default, or none"/>
  <arg name="detect_rate" default=""
       description="The most detector runs in a second; 0 is every frame"/>
  <arg name="search_height" default=""
       description="Images are scaled to this height: more finds smaller people, and is slower"/>

  <include file="$(find-pkg-share vb_tracker_ros)/launch/tracker.launch.xml"/>

  <include file="$(find-pkg-share vb_tracker_ros)/launch/_arguments.py">
    <arg name="_node" value="vb_detector"/>
  </include>

  <node pkg="vb_tracker_ros" exec="detector_node" name="vb_detector" namespace="$(var _namespace)"
        output="screen">
    <param from="$(var _params_file)"/>
    <param from="$(var _given_file)"/>
    <remap from="image" to="$(var image_topic)"/>
    <remap from="detections/face" to="$(var face_topic)"/>
    <remap from="detections/upper_body" to="$(var upper_body_topic)"/>
    <remap from="detections/body" to="$(var body_topic)"/>
    <remap from="/tf" to="$(var tf_topic)"/>
    <remap from="/tf_static" to="$(var tf_topic)_static"/>
  </node>
</launch>
