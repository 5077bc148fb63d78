"""Bags and the messages in them. None of this needs ROS."""
