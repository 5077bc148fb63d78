description: Speed against time on a straight, in steps of acceleration from 1.5 to -3 m/s^2.
path: speed_steps
vehicle: lpoa_sedan
controller: coupled_mpc
