<launch>
  <!-- From a camera topic to tracked people, with OpenCV's own detectors.
       The arguments of tracker.launch.xml apply here too. -->
  <arg name="namespace" default="/" description="Namespace of both nodes and their relative topics"/>
  <arg name="image_topic" default="image"
       description="Camera images; compressed ones are looked for under it"/>
  <arg name="face_model" default="" description="A YuNet ONNX file, for better faces"/>
  <arg name="search_height" default="360"
       description="Images are scaled to this height: more finds smaller people, and is slower"/>

  <include file="$(find-pkg-share vb_tracker_ros)/launch/tracker.launch.xml">
    <arg name="namespace" value="$(var namespace)"/>
    <arg name="image_topic" value="$(var image_topic)"/>
  </include>

  <node pkg="vb_tracker_ros" exec="detector_node" name="vb_detector" namespace="$(var namespace)"
        output="screen">
    <param name="face_model" value="$(var face_model)" type="str"/>
    <param name="search_height" value="$(var search_height)"/>
    <remap from="image" to="$(var image_topic)"/>
    <remap from="detections/face" to="$(var face_topic)"/>
    <remap from="detections/upper_body" to="$(var upper_body_topic)"/>
    <remap from="detections/body" to="$(var body_topic)"/>
  </node>
</launch>
