format_version: 1
title: Learning MPC
source: >-
  Qin, Jiang, Zhang, Xie, Bian and Li, Automotive Engineering, 2024,
  doi:10.19562/j.chinasae.qcgc.2024.10.008. Its plain MPC is `ltv_mpc` here: the same controller
  without the residual. Both have nonlinear tyres, which leaves less to learn than the paper's
  linear ones. Every run starts with nothing learned.
experiments:
  lane_change_defaults:
    kind: drives
    title: Double lane change, the scenario's defaults
    method: >-
      As `vtrack run double_lane_change` drives it: the sedan, on the single-track plant. We call a
      run stable if it finishes within 1 m of the path.
    scenario: double_lane_change
    conditions: &from_36
      36 km/h: {speed.max: 10.0}
      54 km/h: {speed.max: 15.0}
      72 km/h: {speed.max: 20.0}
    cases: &learner
      learning_mpc: {controller: learning_mpc}
    claims:
      - {figure: lateral_rmse, of: learning_mpc, at: [36 km/h, 54 km/h], paper: [0.009, 0.014], holds_if: <= paper, headline: true}
      - {figure: lateral_max, of: learning_mpc, at: 72 km/h, paper: unstable, holds_if: <= 1.0, headline: true}

  sine_defaults:
    kind: drives
    title: Sine, the scenario's defaults
    method: >-
      As `vtrack run sine` drives it, on the single-track plant. The paper does not give its sine;
      ours has its peaks at the same places, and also needs over 0.6 g at 72 km/h.
    scenario: sine
    conditions: *from_36
    cases: *learner
    claims:
      - {figure: lateral_rmse, of: learning_mpc, paper: [0.007, 0.021, 0.044], holds_if: <= paper, headline: true}

  sine:
    kind: drives
    title: Sine on the multibody plant
    method: The paper's table 3, with its car. Tracker's own removal of steering offset is off.
    scenario: sine
    settings: &paper {plant.model: multibody, tracker.merge: false, adaptation.enabled: false}
    seeds: 3
    conditions: &from_18
      18 km/h: {speed.max: 5.0}
      36 km/h: {speed.max: 10.0}
      54 km/h: {speed.max: 15.0}
      72 km/h: {speed.max: 20.0}
    cases: &both
      ltv_mpc: {controller: ltv_mpc}
      learning_mpc: {controller: learning_mpc}
    plot: {error: 72 km/h}
    claims:
      - {figure: lateral_rmse, of: learning_mpc, paper: [0.002, 0.007, 0.021, 0.044], holds_if: <= paper}
      - figure: lateral_rmse
        of: learning_mpc
        gain_over: ltv_mpc
        paper:
          - {before: 0.005, after: 0.002}
          - {before: 0.014, after: 0.007}
          - {before: 0.031, after: 0.021}
          - {before: 0.074, after: 0.044}
        holds_if: ">= paper"

  lane_change:
    kind: drives
    title: Double lane change on the multibody plant
    method: The paper's table 4, set up as the sine is.
    scenario: double_lane_change
    vehicle: learning_hatchback
    settings: *paper
    seeds: 3
    conditions: *from_18
    cases: *both
    plot: {error: 54 km/h}
    claims:
      - {figure: lateral_rmse, of: learning_mpc, at: &stable [18 km/h, 36 km/h, 54 km/h], paper: [0.002, 0.009, 0.014], holds_if: <= paper}
      - figure: lateral_rmse
        of: learning_mpc
        at: *stable
        gain_over: ltv_mpc
        paper:
          - {before: 0.005, after: 0.002}
          - {before: 0.018, after: 0.009}
          - {before: 0.035, after: 0.014}
        holds_if: ">= paper"
      - {figure: lateral_max, of: learning_mpc, at: 72 km/h, paper: unstable, holds_if: <= 1.0}

  cost:
    kind: drives
    title: The cost of learning
    method: >-
      The paper's figure 4, on the sine at 54 km/h. We take "no marked increase" to mean that a
      whole step of Tracker takes at most half as long again.
    scenario: sine
    settings: *paper
    cases: *both
    claims:
      - {figure: step_ms, of: learning_mpc, gain_over: ltv_mpc, paper: no marked increase, holds_if: ">= -50"}
