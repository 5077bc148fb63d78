"""`vtrack doctor`: why a car does not move. Only `listener` imports ROS, and it sends nothing."""
