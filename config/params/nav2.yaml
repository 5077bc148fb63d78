# In place of Nav2's controller server; see docs/nav2.md.
#   vtrack drive --vehicle my_car.yaml --params nav2 --speed 1
/**:
  ros__parameters:
    topics.plans: follow_path  # Nav2's planner shows every path on `plan`, also mere previews.
    topics.twist: cmd_vel_nav  # The input of Nav2's velocity smoother.
    topics.twist_stamped: false  # Nav2's default up to Jazzy.
    path.point: rear_axle  # Nav2 plans for base_link. Keep this the same as odometry.point.
    odometry.point: rear_axle
