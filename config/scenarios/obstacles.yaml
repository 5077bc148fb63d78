description: >-
  A 1:10 car meets a barrier that is then taken away, and boxes on its line. MPPI steers round the
  boxes; the other controllers stop before the first.
path: circuit
vehicle: f1tenth
controller: ls_mppi
boxes:
  - {along: 9, width: 4.0, length: 0.2, vanishes: 6}
  - {along: 18, width: 0.5, length: 0.4}
  - {along: 22, left: 0.4, width: 0.6, length: 0.4}
  - {along: 34, left: -0.2, width: 0.9, length: 0.4}
  - {along: 46, left: 0.1, width: 0.3}
settings:
  speed.max: 3.0
