"""Between our values and the ROS graph: messages, transforms, parameters and markers."""
