"""ROS 2 nodes, message conversion and the graph: the only package that imports ROS."""
