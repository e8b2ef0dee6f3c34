<?xml version="1.0"?>
<!-- VRX's own WAM-V with its ground-truth odometry, which VRX's launch code cannot switch on. -->
<robot name="WAM-V" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- The first default that xacro meets is the one that counts. -->
  <xacro:arg name="ground_truth_enabled" default="true"/>
  <xacro:include filename="$(find wamv_gazebo)/urdf/wamv_gazebo.urdf.xacro"/>
</robot>
