# Nav2's parameters for pf_tracking's topics. Copy the sections that you want into your own file.
# They take the tracker to run in the root namespace, with use_tf:=true world_frame:=odom.

# Between person_follower, with cmd_vel:=cmd_vel_follower, and the base.
collision_monitor:
  ros__parameters:
    base_frame_id: base_link
    odom_frame_id: odom
    cmd_vel_in_topic: cmd_vel_follower
    cmd_vel_out_topic: cmd_vel
    enable_stamped_cmd_vel: false  # as for person_follower. Humble takes Twist only.
    source_timeout: 1.0  # From Jazzy on, a source that is this old stops the robot.
    polygons: [stop, slow]
    stop:
      type: circle
      radius: 0.4  # a little more than your robot's
      action_type: stop
    slow:
      type: circle
      radius: 0.75
      action_type: slowdown
      slowdown_ratio: 0.4
    observation_sources: [people, scan]
    people:
      type: pointcloud
      topic: /obstacles
      min_height: -0.5
      max_height: 2.0
    scan:  # for everything that is not a person
      type: scan
      topic: /scan

# People get a layer of their own. It is wiped at each update, and would wipe a laser's marks too.
local_costmap:
  local_costmap:
    ros__parameters:
      plugins: [voxel_layer, people_layer, inflation_layer]  # yours, and people_layer
      people_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        min_obstacle_height: -0.5
        max_obstacle_height: 2.0
        observation_sources: people wipe
        people:
          topic: /obstacles
          data_type: PointCloud2
          sensor_frame: base_link  # or ranges would count from the origin of odom
          marking: true
          clearing: false
          min_obstacle_height: -0.5
          max_obstacle_height: 2.0
          obstacle_max_range: 6.0
        wipe:
          topic: /obstacles_clearing
          data_type: PointCloud2
          marking: false
          clearing: true
          min_obstacle_height: -0.5
          max_obstacle_height: 2.0
          raytrace_max_range: 8.0

# In place of person_follower, from Jazzy on. Give its action follow_object the pose_topic /followed.
following_server:
  ros__parameters:
    base_frame: base_link
    fixed_frame: odom
    enable_stamped_cmd_vel: false
    desired_distance: 1.5
    detection_timeout: 0.5  # It drives on for this long once followed falls silent.
    skip_orientation: true
    filter_coef: 0.0  # no filter, since the tracker is one
    search_by_rotating: false
    controller:
      v_linear_max: 0.8
