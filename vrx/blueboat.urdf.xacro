<?xml version="1.0"?>
<!-- A BlueBoat for Gazebo. Its mass, inertia, damping and thrusters are those of the preset. -->
<robot name="blueboat" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- VRX's launch code works only for a model called wamv. -->
  <xacro:arg name="namespace" default="wamv"/>
  <!-- Whose systems float the boat and damp it: vrx, or Gazebo's stock ones. -->
  <xacro:arg name="systems" default="vrx"/>
  <xacro:property name="in_vrx" value="${'$(arg systems)' == 'vrx'}"/>
  <xacro:property name="model" value="$(arg namespace)"/>
  <xacro:property name="base" value="${model}/base_link"/>

  <xacro:property name="file" value="${xacro.load_yaml('../config/blueboat.yaml')}"/>
  <xacro:property name="preset" value="${file['/**/mpc']['ros__parameters']}"/>
  <xacro:property name="mass" value="${preset['vessel.mass']}"/>
  <xacro:property name="center" value="${preset['vessel.center_of_gravity.x']} ${preset['vessel.center_of_gravity.y']} ${preset['vessel.center_of_gravity.z']}"/>
  <xacro:property name="half_spacing" value="${preset['thrusters.half_spacing']}"/>

  <xacro:property name="hull_length" value="1.2"/>
  <!-- VRX lifts with at most half a cylinder: these two carry 54 kg. -->
  <xacro:property name="hull_radius" value="0.12"/>
  <xacro:property name="keel" value="-0.074"/>
  <!-- Two points this far from the middle resist pitch as the whole waterline does. -->
  <xacro:property name="lift_arm" value="${hull_length / 12 ** 0.5}"/>
  <!-- Four spheres of this size carry the boat half under, in fresh water. -->
  <xacro:property name="float_radius" value="${(3 * mass / (1000 * 8 * pi)) ** (1 / 3)}"/>
  <xacro:property name="propeller_mass" value="0.02"/>
  <xacro:property name="propeller_diameter" value="0.112"/>

  <!-- VRX applies added mass to the previous step's acceleration, which diverges unless the
       added mass is less than the rigid one. -->
  <xacro:property name="most_added" value="0.8"/>
  <!-- VRX has no yaw damping that grows with speed, so it is taken at the paper's speed. -->
  <xacro:property name="speed" value="0.5"/>

  <material name="blue"><color rgba="0.05 0.3 0.75 1"/></material>
  <material name="grey"><color rgba="0.2 0.2 0.2 1"/></material>

  <xacro:macro name="visual" params="xyz rpy:='0 0 0' colour *shape">
    <visual>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><xacro:insert_block name="shape"/></geometry>
      <material name="${colour}"/>
    </visual>
  </xacro:macro>

  <!-- Gazebo's own buoyancy takes only spheres and boxes, and a box never comes to rest in it. -->
  <xacro:macro name="hull_end" params="sign y">
    <xacro:visual xyz="${sign * (hull_length / 2 - hull_radius)} ${y} ${keel + hull_radius}" colour="blue">
      <sphere radius="${hull_radius}"/>
    </xacro:visual>
    <collision>
      <origin xyz="${sign * lift_arm} ${y} 0"/>
      <geometry><sphere radius="${float_radius}"/></geometry>
    </collision>
  </xacro:macro>

  <xacro:macro name="hull" params="y">
    <xacro:visual xyz="0 ${y} ${keel + hull_radius}" rpy="0 ${pi / 2} 0" colour="blue">
      <cylinder radius="${hull_radius}" length="${hull_length - 2 * hull_radius}"/>
    </xacro:visual>
    <xacro:hull_end sign="1" y="${y}"/>
    <xacro:hull_end sign="-1" y="${y}"/>
  </xacro:macro>

  <link name="${base}">
    <inertial>
      <origin xyz="${center}"/>
      <mass value="${mass - 2 * propeller_mass}"/>
      <inertia ixx="${preset['vessel.inertia.roll']}" iyy="${preset['vessel.inertia.pitch']}"
               izz="${preset['vessel.inertia.yaw']}" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <xacro:hull y="${half_spacing}"/>
    <xacro:hull y="${-half_spacing}"/>
    <xacro:visual xyz="0.1 0 ${keel + 2 * hull_radius}" colour="grey">
      <box size="0.5 ${2 * half_spacing} 0.04"/>
    </xacro:visual>
  </link>

  <!-- URDF cannot state an added mass. The world that includes the boat makes this change to it. -->
  <xacro:unless value="${in_vrx}">
    <sdf_changes>
      <link element_id="${base}">
        <inertial action="replace">
          <pose>${center} 0 0 0</pose>
          <mass>${mass - 2 * propeller_mass}</mass>
          <inertia>
            <ixx>${preset['vessel.inertia.roll']}</ixx>
            <iyy>${preset['vessel.inertia.pitch']}</iyy>
            <izz>${preset['vessel.inertia.yaw']}</izz>
          </inertia>
          <fluid_added_mass>
            <xx>${preset['vessel.added_mass.surge']}</xx>
            <yy>${preset['vessel.added_mass.sway']}</yy>
            <zz>${preset['vessel.added_mass.heave']}</zz>
            <pp>${preset['vessel.added_mass.roll']}</pp>
            <qq>${preset['vessel.added_mass.pitch']}</qq>
            <rr>${preset['vessel.added_mass.yaw']}</rr>
          </fluid_added_mass>
        </inertial>
      </link>
    </sdf_changes>
  </xacro:unless>

  <xacro:macro name="side" params="name y">
    <link name="${model}/${name}_propeller_link">
      <inertial>
        <mass value="${propeller_mass}"/>
        <inertia ixx="3e-5" iyy="2e-5" izz="2e-5" ixy="0" ixz="0" iyz="0"/>
      </inertial>
      <visual>
        <geometry><box size="0.01 0.02 ${propeller_diameter}"/></geometry>
        <material name="grey"/>
      </visual>
    </link>
    <joint name="${model}/${name}_propeller_joint" type="continuous">
      <parent link="${base}"/>
      <child link="${model}/${name}_propeller_link"/>
      <origin xyz="-0.49 ${y} ${keel - propeller_diameter / 2}"/>
      <axis xyz="1 0 0"/>
    </joint>
    <gazebo>
      <plugin filename="gz-sim-thruster-system" name="gz::sim::systems::Thruster">
        <!-- Gazebo does not read the name; VRX makes its ROS bridge from it. -->
        <name>${name}</name>
        <namespace>${model}</namespace>
        <topic>thrusters/${name}/thrust</topic>
        <joint_name>${model}/${name}_propeller_joint</joint_name>
        <min_thrust_cmd>${preset['thrusters.min_force']}</min_thrust_cmd>
        <max_thrust_cmd>${preset['thrusters.max_force']}</max_thrust_cmd>
        <!-- These set only how fast the propeller is seen to turn. -->
        <velocity_control>true</velocity_control>
        <thrust_coefficient>0.2</thrust_coefficient>
        <propeller_diameter>${propeller_diameter}</propeller_diameter>
      </plugin>
      <xacro:if value="${in_vrx}">
        <plugin filename="libSurface.so" name="vrx::Surface">
          <link_name>${base}</link_name>
          <hull_length>${hull_length}</hull_length>
          <hull_radius>${hull_radius}</hull_radius>
          <fluid_level>0</fluid_level>
          <points>
            <point>${lift_arm} ${y} ${keel}</point>
            <point>${-lift_arm} ${y} ${keel}</point>
          </points>
          <wavefield>
            <topic>/vrx/wavefield/parameters</topic>
            <!-- Flat water until the world says otherwise. -->
            <wave><gain>0</gain></wave>
          </wavefield>
        </plugin>
      </xacro:if>
    </gazebo>
  </xacro:macro>
  <xacro:side name="left" y="${half_spacing}"/>
  <xacro:side name="right" y="${-half_spacing}"/>

  <gazebo>
    <xacro:if value="${in_vrx}">
      <plugin filename="libSimpleHydrodynamics.so" name="vrx::SimpleHydrodynamics">
        <link_name>${base}</link_name>
        <xDotU>${min(preset['vessel.added_mass.surge'], most_added * mass)}</xDotU>
        <yDotV>${min(preset['vessel.added_mass.sway'], most_added * mass)}</yDotV>
        <zDotW>${min(preset['vessel.added_mass.heave'], most_added * mass)}</zDotW>
        <kDotP>${min(preset['vessel.added_mass.roll'], most_added * preset['vessel.inertia.roll'])}</kDotP>
        <mDotQ>${min(preset['vessel.added_mass.pitch'], most_added * preset['vessel.inertia.pitch'])}</mDotQ>
        <nDotR>${min(preset['vessel.added_mass.yaw'], most_added * preset['vessel.inertia.yaw'])}</nDotR>
        <xU>${preset['vessel.linear_damping.surge']}</xU>
        <yV>${preset['vessel.linear_damping.sway']}</yV>
        <zW>${preset['vessel.linear_damping.heave']}</zW>
        <kP>${preset['vessel.linear_damping.roll']}</kP>
        <mQ>${preset['vessel.linear_damping.pitch']}</mQ>
        <nR>${preset['vessel.linear_damping.yaw'] + speed * preset['vessel.speed_damping.yaw']}</nR>
        <xUU>${preset['vessel.quadratic_damping.surge']}</xUU>
        <yVV>${preset['vessel.quadratic_damping.sway']}</yVV>
        <zWW>${preset['vessel.quadratic_damping.heave']}</zWW>
        <kPP>${preset['vessel.quadratic_damping.roll']}</kPP>
        <mQQ>${preset['vessel.quadratic_damping.pitch']}</mQQ>
        <nRR>${preset['vessel.quadratic_damping.yaw']}</nRR>
      </plugin>
    </xacro:if>
    <xacro:unless value="${in_vrx}">
      <plugin filename="gz-sim-hydrodynamics-system" name="gz::sim::systems::Hydrodynamics">
        <link_name>${base}</link_name>
        <default_current>0 0 0</default_current>
        <!-- This system's added mass diverges as VRX's does. The physics engine's is used. -->
        <disable_added_mass>true</disable_added_mass>
        <disable_coriolis>true</disable_coriolis>
        <xU>${-preset['vessel.linear_damping.surge']}</xU>
        <yV>${-preset['vessel.linear_damping.sway']}</yV>
        <zW>${-preset['vessel.linear_damping.heave']}</zW>
        <kP>${-preset['vessel.linear_damping.roll']}</kP>
        <mQ>${-preset['vessel.linear_damping.pitch']}</mQ>
        <nR>${-preset['vessel.linear_damping.yaw']}</nR>
        <xUabsU>${-preset['vessel.quadratic_damping.surge']}</xUabsU>
        <yVabsV>${-preset['vessel.quadratic_damping.sway']}</yVabsV>
        <zWabsW>${-preset['vessel.quadratic_damping.heave']}</zWabsW>
        <kPabsP>${-preset['vessel.quadratic_damping.roll']}</kPabsP>
        <mQabsQ>${-preset['vessel.quadratic_damping.pitch']}</mQabsQ>
        <nRabsR>${-preset['vessel.quadratic_damping.yaw']}</nRabsR>
        <nRabsU>${-preset['vessel.speed_damping.yaw']}</nRabsU>
      </plugin>
    </xacro:unless>
    <plugin filename="gz-sim-odometry-publisher-system" name="gz::sim::systems::OdometryPublisher">
      <dimensions>3</dimensions>
      <odom_publish_frequency>50</odom_publish_frequency>
      <odom_frame>map</odom_frame>
      <robot_base_frame>${base}</robot_base_frame>
    </plugin>
    <!-- Puts the sensors' frames on /tf, where robot_localization looks for them. -->
    <plugin filename="gz-sim-pose-publisher-system" name="gz::sim::systems::PosePublisher">
      <publish_sensor_pose>true</publish_sensor_pose>
      <publish_link_pose>false</publish_link_pose>
      <use_pose_vector_msg>true</use_pose_vector_msg>
    </plugin>
    <plugin filename="gz-sim-joint-state-publisher-system"
            name="gz::sim::systems::JointStatePublisher"/>
  </gazebo>

  <!-- VRX bridges a sensor from its default topic, so none is set. -->
  <gazebo reference="${base}">
    <enable_wind>true</enable_wind>
    <sensor name="navsat" type="navsat">
      <always_on>true</always_on>
      <update_rate>20</update_rate>
    </sensor>
    <sensor name="imu" type="imu">
      <always_on>true</always_on>
      <update_rate>100</update_rate>
      <imu>
        <!-- Otherwise the heading would read zero however the boat is spawned. -->
        <orientation_reference_frame><localization>ENU</localization></orientation_reference_frame>
        <angular_velocity>
          <z><noise type="gaussian"><stddev>0.009</stddev></noise></z>
        </angular_velocity>
      </imu>
    </sensor>
  </gazebo>
</robot>
