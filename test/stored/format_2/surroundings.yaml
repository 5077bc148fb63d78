format_version: 2
vehicle: f1tenth
path: straight
boxes:
- x: 3.0
  y: -1.0
  yaw: 0.5
  length: 0.25
  width: 1.0
  appears: 0.0
  vanishes: 8.0
map:
  resolution: 0.5
  origin:
  - -1.0
  - 1.0
  - 0.0
  rows: 2
  columns: 3
  cells: |
    eJxrAQAAhQCF
