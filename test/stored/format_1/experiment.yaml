format_version: 1
title: Lane-keeping MPC
source: >-
  Zeng, 2025. The paper describes neither its road nor its PID. Our `pid` has curvature
  feed-forward, and both controllers get the same search.
tunings:
  mpc: &tuning
    controller: lane_keeping_mpc
    scenario: lane_keeping
    settings: &bare {tracker.merge: false, tracker.remove_steer_offset: false}
    optimizer: cma
    objective: itae_lateral
    budget: 60
  pid: {<<: *tuning, controller: pid}
experiments:
  motorway:
    kind: drives
    title: Lane keeping at 30 m/s
    method: >-
      The `lane_keeping` scenario: a hand-over at 1 s, 0.5 m off the middle, then bends of 500 m
      radius. A settled error is the worst from 5 s on, so it holds all the bends. The paper does
      not say which deviation falls by 30%, so both that and the whole run's RMSE are judged.
    scenario: lane_keeping
    settings: *bare
    settled_after: 5.0
    cases:
      lane_keeping_mpc: {controller: lane_keeping_mpc}
      pid: {controller: pid}
      tuned lane_keeping_mpc: {controller: lane_keeping_mpc, tuned: mpc}
      tuned pid: {controller: pid, tuned: pid}
    plot: {error: ""}
    claims:
      - {figure: settled_lateral_max, of: lane_keeping_mpc, paper: 0.1, holds_if: <= paper, headline: true}
      - {figure: settled_heading_max, of: lane_keeping_mpc, paper: 0.05, holds_if: <= paper, headline: true}
      - &gain {figure: settled_lateral_max, of: lane_keeping_mpc, gain_over: pid, paper: 30, holds_if: ">= paper"}
      - {<<: *gain, figure: lateral_rmse}
      - &tuned {<<: *gain, of: tuned lane_keeping_mpc, gain_over: tuned pid}
      - {<<: *tuned, figure: lateral_rmse}
      - &effort {figure: steer_rate_rms, of: lane_keeping_mpc, gain_over: pid, paper: smooth, not_comparable: no figure is given}
      - {<<: *effort, of: tuned lane_keeping_mpc, gain_over: tuned pid}
