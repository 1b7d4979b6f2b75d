<launch>
  <!-- Replays a bag through the tracker, until Ctrl-C. It also takes tracker.launch.xml's arguments. -->
  <arg name="bag" description="The bag to play"/>
  <arg name="rate" default="1.0" description="Speed of the replay"/>
  <arg name="record" default="false" description="Record the tracker's results"/>
  <arg name="output" default="tracked_persons" description="New bag to record them in"/>

  <include file="$(find-pkg-share vb_tracker_ros)/launch/tracker.launch.xml">
    <arg name="use_sim_time" value="true"/>
  </include>

  <executable if="$(var record)" output="screen"
              cmd="ros2 bag record --output $(var output) --use-sim-time --regex ^.*/(tracked_persons(/detections)?|target/(pose|point))$"/>

  <!-- The delay lets the tracker and the recorder start, and find the player. -->
  <executable output="screen"
              cmd="ros2 bag play $(var bag) --clock --rate $(var rate) --delay 5 --disable-keyboard-controls"/>
</launch>
