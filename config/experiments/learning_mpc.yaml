format_version: 2
title: Learning MPC
source: >-
  Qin, Jiang, Zhang, Xie, Bian and Li, Automotive Engineering, 2024,
  doi:10.19562/j.chinasae.qcgc.2024.10.008. Its plain MPC is the same controller without the
  residual. The paper gives no weights: we chose them so that this baseline has the paper's errors.
  With our additions the baseline is `ltv_mpc`. Every run starts with nothing learned.
experiments:
  sine:
    kind: drives
    title: Sine
    method: >-
      The paper's table 3, with its car on the multibody plant, exact sensors, and steering without
      dead time or lag. The paper does not give its sine; ours has its peaks at the same places, and
      also needs over 0.6 g at 72 km/h.
    scenario: sine
    <<: &paper
      vehicle: learning_hatchback
      vehicle_changes: {steer_delay: 0.0, steer_lag: 0.0}
      params: exact_sensors
      settings: {tracker.as_published: true, plant.model: multibody}
    seeds: 1
    conditions: &speeds
      18 km/h: {speed.max: 5.0}
      36 km/h: {speed.max: 10.0}
      54 km/h: {speed.max: 15.0}
      72 km/h: {speed.max: 20.0}
    cases: &cases
      plain MPC: &plain {controller: learning_mpc, settings: {learning_mpc.learn: false}}
      learning_mpc: &learner {controller: learning_mpc}
      our ltv_mpc: {controller: ltv_mpc, settings: &ours {tracker.as_published: false}}
      our learning_mpc: {controller: learning_mpc, settings: *ours}
    plot: {error: 72 km/h}
    claims:
      - &gain
        figure: lateral_rmse
        of: learning_mpc
        gain_over: plain MPC
        paper:
          - {before: 0.005, after: 0.002}
          - {before: 0.014, after: 0.007}
          - {before: 0.031, after: 0.021}
          - {before: 0.074, after: 0.044}
        holds_if: ">= paper"
        with_additions: {of: our learning_mpc, gain_over: our ltv_mpc}
        cause: "where the model is nearly right, the weight on steering sets the error"
        headline: Less error than plain MPC on the sine

  lane_change:
    kind: drives
    title: Double lane change
    method: >-
      The paper's table 4, set up as the sine is. A run recovers if it ends within 0.3 m of the path.
    scenario: double_lane_change
    <<: *paper
    seeds: 1
    conditions: *speeds
    cases: *cases
    plot: {error: 54 km/h}
    claims:
      - <<: *gain
        at: [18 km/h, 36 km/h, 54 km/h]
        paper:
          - {before: 0.005, after: 0.002}
          - {before: 0.018, after: 0.009}
          - {before: 0.035, after: 0.014}
        headline: false
      - figure: recovered
        of: learning_mpc
        at: 72 km/h
        paper: unstable
        holds_if: <= 0
        cause: the multibody plant's tyres have nearly the grip that this speed needs
        with_additions: {of: our learning_mpc}
      - {figure: lateral_max, of: our learning_mpc, at: 72 km/h, holds_if: <= 1.0, own_check: true}

  cost:
    kind: drives
    title: The cost of learning
    method: >-
      The paper's figure 4, on the sine at 54 km/h. We take "no marked increase" to mean that a
      whole step of Tracker takes at most half as long again.
    scenario: sine
    <<: *paper
    seeds: 3
    cases: {plain MPC: *plain, learning_mpc: *learner}
    claims:
      - {figure: step_ms, of: learning_mpc, gain_over: plain MPC, paper: no marked increase, holds_if: ">= -50", judged_by: median, cause: our QP is too quick to hide the filter}
