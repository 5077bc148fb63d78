float32 steering_angle           # rad, of a virtual wheel mid front axle; left is positive
float32 steering_angle_velocity  # rad/s, a magnitude; 0 means as fast as possible
float32 speed                    # m/s at the rear axle; negative in reverse
float32 acceleration             # m/s^2, a magnitude; 0 means as fast as possible
float32 jerk                     # m/s^3, a magnitude; 0 means as fast as possible
