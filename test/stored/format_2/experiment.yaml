format_version: 2
title: Lane-keeping MPC
source: >-
  Zeng, 2025. The paper describes neither its road nor its PID. Our `pid` has curvature
  feed-forward, and runs at the paper's 0.1 s here. Tuned, both get the same search.
tunings:
  mpc: &tuning
    controller: lane_keeping_mpc
    scenario: lane_keeping
    params: exact_sensors
    settings: &paper {tracker.as_published: true, tracker.period: 0.1, start.manual_time: 0.0}
    optimizer: cma
    objective: itae_lateral
    budget: 100
  pid: {<<: *tuning, controller: pid}
experiments:
  motorway:
    kind: drives
    title: Lane keeping at 30 m/s
    method: >-
      From 0.5 m off the middle of a straight, then through bends of 500 m radius, on the
      single-track plant with exact sensors. The filter sees the two errors and no other estimate. A
      settled error is the worst from 5 s on, so it holds all the bends, which is where the paper
      claims its 30%.
    scenario: lane_keeping
    params: exact_sensors
    settings: *paper
    seeds: 1
    settled_after: 5.0
    cases:
      lane_keeping_mpc: {controller: lane_keeping_mpc}
      pid: {controller: pid}
      tuned lane_keeping_mpc: {controller: lane_keeping_mpc, tuned: mpc}
      tuned pid: {controller: pid, tuned: pid}
      our lane_keeping_mpc: {controller: lane_keeping_mpc, settings: &ours {tracker.as_published: false, tracker.period: 0.02}}
      our pid: {controller: pid, settings: *ours}
    plot: {error: ""}
    claims:
      - &held
        figure: settled_lateral_max
        of: lane_keeping_mpc
        paper: 0.1
        holds_if: <= paper
        baseline: pid
        with_additions: {of: our lane_keeping_mpc, baseline: our pid}
      - {<<: *held, figure: settled_heading_max, paper: 0.05}
      - &gain
        figure: settled_lateral_max
        of: lane_keeping_mpc
        gain_over: pid
        paper: 30
        holds_if: ">= paper"
        with_additions: {of: our lane_keeping_mpc, gain_over: our pid}
        headline: Less deviation in bends than PID
      - {<<: *gain, figure: lateral_rmse, headline: false, cause: &start "most of it is the first 0.5 m, which both close at the steering's rate limit"}
      - &tuned {<<: *gain, of: tuned lane_keeping_mpc, gain_over: tuned pid, with_additions: null, headline: false}
      - {<<: *tuned, figure: lateral_rmse, cause: *start}
