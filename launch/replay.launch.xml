<launch>
  <!-- Replays a bag through the tracker. It also takes tracker.launch.xml's arguments. -->
  <arg name="bag" description="The bag to play"/>
  <arg name="rate" default="1.0" description="Speed of the replay"/>
  <arg name="record" default="false" description="Record the tracker's results"/>
  <arg name="output" default="tracked_persons" description="New bag to record them in"/>
  <arg name="exit_at_end" default="false" description="End with the bag, rather than on Ctrl-C"/>

  <include file="$(find-pkg-share vb_tracker_ros)/launch/_replay.py"/>

  <include file="$(find-pkg-share vb_tracker_ros)/launch/tracker.launch.xml">
    <arg name="use_sim_time" value="true"/>
  </include>
</launch>
