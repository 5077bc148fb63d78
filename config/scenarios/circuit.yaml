description: One lap of our own circuit, from rest. Its size follows the vehicle's.
path: circuit
vehicle: sedan
controller: ls_mppi
