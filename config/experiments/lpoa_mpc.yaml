format_version: 2
title: LPOA-MPC
source: >-
  Li, Huang, Yang, Wang and Gao, Journal of Harbin Institute of Technology, doi:10.11918/202504061.
  As there, LPOA starts from the paper's untuned weights and lowers ITAE: the lateral weights on the
  double lane change, and the longitudinal ones on the speed profile. The paper gives no budget and
  no ranges. Ours allow about five iterations, from 0.1 to 100, which holds its answers. The sensors
  are exact. "Its weights" are those that the paper's search found,
  and "ours" is `coupled_mpc` with our additions and its default weights. It may steer at the
  car's full rate, which is six times what the paper's table 2 allows at our step of 0.1 s.
tunings:
  lateral:
    controller: coupled_mpc
    scenario: double_lane_change
    <<: &paper
      vehicle: lpoa_sedan
      vehicle_changes: {max_steer: 0.1745, steer_delay: 0.0, steer_lag: 0.0}
      params: exact_sensors
    settings: &start
      tracker.as_published: true
      plant.model: multibody
      <<: &untuned
        mpc.lateral_weight: 10.0
        mpc.heading_weight: 10.0
        mpc.steer_rate_weight: 1.0
        coupled_mpc.speed_weight: 100.0
        coupled_mpc.accel_weight: 100.0
        coupled_mpc.accel_rate_weight: 1.0
    conditions: &speeds
      36 km/h: {speed.max: 10.0}
      72 km/h: {speed.max: 20.0}
    optimizer: lpoa
    objective: itae_lateral
    budget: 500
    search: {mpc.lateral_weight: &range [0.1, 100], mpc.heading_weight: *range, mpc.steer_rate_weight: *range}
  longitudinal:
    controller: coupled_mpc
    scenario: speed_profile
    <<: *paper
    settings: {<<: *start, plant.model: single_track}
    optimizer: lpoa
    objective: itae_longitudinal
    budget: 250
    search:
      {coupled_mpc.speed_weight: *range, coupled_mpc.accel_weight: *range, coupled_mpc.accel_rate_weight: *range}
experiments:
  lane_change:
    kind: drives
    title: Tuning on the double lane change
    method: >-
      The paper's figure 9, on the multibody plant. One set of weights serves both speeds, and the
      larger errors at 72 km/h lead the search.
    scenario: double_lane_change
    <<: *paper
    settings: &published {tracker.as_published: true, plant.model: multibody}
    seeds: 1
    conditions: *speeds
    cases: &cases
      untuned: {controller: coupled_mpc, settings: *untuned}
      tuned: {controller: coupled_mpc, tuned: [lateral, longitudinal]}
      its weights: {controller: coupled_mpc}
      ours: {controller: coupled_mpc, settings: {tracker.as_published: false}}
    plot: {error: 72 km/h}
    claims:
      - &cut
        figure: lateral_max
        of: its weights
        gain_over: untuned
        paper: [48.0, 30.2]
        holds_if: ">= paper"
        cause: the limit on steering increments sets the error, and the paper does not give its step
      - {<<: *cut, of: tuned, with_additions: {of: ours}, headline: Tuning cuts the lane change's error (with our additions it may also steer faster)}

  speed_profile:
    kind: drives
    title: Tuning on the speed profile
    method: >-
      The paper's figure 11, on a profile of ours that has its accelerations. Its table 4 has MAE
      above RMSE, which cannot be, so only the direction is judged.
    scenario: speed_profile
    <<: *paper
    settings: *published
    seeds: 1
    cases: *cases
    claims:
      - {figure: speed_rmse, of: [tuned, its weights], gain_over: untuned, paper: lower, holds_if: "> 0"}

  slalom:
    kind: drives
    title: Slalom
    method: The paper's figure 12, on the multibody plant. Neither tuning saw this path.
    scenario: slalom
    <<: *paper
    settings: *published
    seeds: 1
    cases: *cases
    plot: {error: ""}
    claims:
      - &within {figure: lateral_max, of: its weights, paper: 0.03, holds_if: <= paper, baseline: untuned}
      - {<<: *within, of: tuned, with_additions: {of: ours}}
      - {figure: lateral_max, of: [tuned, its weights], gain_over: untuned, paper: lower, holds_if: "> 0"}
      - {figure: speed_max, of: [tuned, its weights], gain_over: untuned, paper: 39.1, holds_if: ">= paper", cause: they were tuned on another drivetrain}

  iterations:
    kind: functions
    title: LPOA against POA, by iterations
    method: >-
      The paper's table 1, with a population of 50 and 500 iterations. Our own checks
      are that POA needs the paper's iterations, to within 25%, where its runs hardly scatter.
    seeds: 9
    iterations: 500
    population: 50
    cases: [lpoa, poa]
    conditions:
      Schwefel 2.21: 1.0e-50
      Schwefel 2.26: -8500
      Rastrigin: 1.0e-100
      Ackley: 1.0e-13
      Shekel 5: -10
      Shekel 7: -10.4
    claims:
      - &fewer
        figure: iterations
        of: lpoa
        at: [Schwefel 2.21, Ackley, Shekel 5, Shekel 7]
        gain_over: poa
        paper:
          - {before: 476, after: 192}
          - {before: 120, after: 52}
          - {before: 167, after: 43}
          - {before: 479, after: 126}
        holds_if: ">= paper"
        judged_by: median
        cause: the paper gives no size for the random search
      - {<<: *fewer, at: Rastrigin, paper: {before: 109, after: 24}, headline: LPOA needs fewer iterations than POA}
      - <<: *fewer
        at: Schwefel 2.26
        paper: {before: 433, after: 3}
        cause: its first population may lie on the diagonal, as this optimum does
      - {figure: iterations, of: poa, at: [Schwefel 2.21, Rastrigin, Ackley], paper: [476, 109, 120], holds_if: within 25% of paper, judged_by: median, own_check: true}

  evaluations:
    kind: functions
    title: LPOA against its rivals, by evaluations
    method: >-
      An iteration of LPOA costs more than one of POA. Here each optimiser has the 50 000 evaluations
      that POA spends in 500 iterations. A shifted function has its optimum moved off the origin,
      towards which POA's steps are drawn.
    seeds: 5
    evaluations: 50000
    population: 50
    cases: [lpoa, poa, gwo, mfo, bes]
    conditions:
      Schwefel 2.21: null
      Schwefel 2.26: null
      Rastrigin: null
      Shekel 5: null
      Schwefel 2.21, shifted: null
      Rastrigin, shifted: null
      Ackley, shifted: null
    claims:
      - {figure: excess, of: lpoa, rivals: [poa, gwo, mfo, bes], holds_if: <= rivals, judged_by: median, own_check: true}
