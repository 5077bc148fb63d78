path: track.csv
vehicle: vehicle.yaml
controller: ltv_mpc
settings:
  sim: {duration: 0.4}
  start.rolling: true
