"""State estimation from odometry."""
