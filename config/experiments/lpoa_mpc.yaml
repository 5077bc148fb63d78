format_version: 1
title: LPOA-MPC
source: >-
  Li, Huang, Yang, Wang and Gao, Journal of Harbin Institute of Technology, doi:10.11918/202504061.
  As there, LPOA starts from the paper's untuned weights and lowers ITAE: the lateral weights on the
  double lane change, and the longitudinal ones on the speed profile. The paper gives no budget and
  no ranges; ours are 0.1 to 100, which hold its answers. Each search is run once, on the multibody
  plant and on a seed that no row uses, so the spreads are those of the sensor noise alone.
tunings:
  lateral:
    controller: coupled_mpc
    scenario: double_lane_change
    vehicle: lpoa_sedan
    params: lpoa_untuned
    settings: &paper {plant.model: multibody, tracker.merge: false, adaptation.enabled: false}
    conditions: &speeds
      36 km/h: {speed.max: 10.0}
      72 km/h: {speed.max: 20.0}
    optimizer: lpoa
    objective: itae_lateral
    budget: 200
    search: {mpc.lateral_weight: &range [0.1, 100], mpc.heading_weight: *range, mpc.steer_rate_weight: *range}
  longitudinal:
    controller: coupled_mpc
    scenario: speed_profile
    params: lpoa_untuned
    settings: *paper
    optimizer: lpoa
    objective: itae_longitudinal
    budget: 60
    search:
      {coupled_mpc.speed_weight: *range, coupled_mpc.accel_weight: *range, coupled_mpc.accel_rate_weight: *range}
experiments:
  lane_change:
    kind: drives
    title: Tuning on the double lane change
    method: >-
      The paper's figure 9, on the multibody plant. One set of weights serves both speeds, and the
      larger errors at 72 km/h, which is beyond the grip, lead the search. "Its weights" are those
      that the paper's own search found.
    scenario: double_lane_change
    vehicle: lpoa_sedan
    params: lpoa_untuned
    settings: *paper
    conditions: *speeds
    cases:
      untuned: {controller: coupled_mpc}
      tuned: {controller: coupled_mpc, tuned: lateral}
      its weights:
        controller: coupled_mpc
        settings: &found {mpc.lateral_weight: 80.8999, mpc.heading_weight: 47.0302, mpc.steer_rate_weight: 2.3286}
    plot: {error: 72 km/h}
    claims:
      - {figure: lateral_max, of: [tuned, its weights], gain_over: untuned, paper: [48.0, 30.2, 48.0, 30.2], holds_if: ">= paper"}
      - {figure: steer_rate_rms, of: tuned, gain_over: untuned, not_comparable: no figure is given}

  speed_profile:
    kind: drives
    title: Tuning on the speed profile
    method: The paper's figure 11, on a profile of ours that has its accelerations.
    scenario: speed_profile
    params: lpoa_untuned
    settings: *paper
    seeds: 3
    cases:
      untuned: {controller: coupled_mpc}
      tuned: {controller: coupled_mpc, tuned: longitudinal}
    claims:
      - {figure: speed_rmse, of: tuned, gain_over: untuned, paper: {before: 0.128, after: 0.017}, not_comparable: "its table 4 has MAE above RMSE, which cannot be"}

  slalom:
    kind: drives
    title: Slalom
    method: The paper's figure 12. `coupled_mpc` takes both tunings, neither of which saw this path.
    scenario: slalom
    params: lpoa_untuned
    settings: *paper
    conditions:
      single track: {plant.model: single_track}
      multibody: {}
    cases:
      untuned: {controller: coupled_mpc}
      tuned: {controller: coupled_mpc, tuned: [lateral, longitudinal]}
      its weights:
        controller: coupled_mpc
        settings:
          <<: *found
          coupled_mpc.speed_weight: 68.3779
          coupled_mpc.accel_weight: 22.803
          coupled_mpc.accel_rate_weight: 4.194
    plot: {error: multibody}
    claims:
      - {figure: lateral_max, of: tuned, paper: 0.03, holds_if: <= paper, headline: true}
      - {figure: lateral_max, of: tuned, gain_over: untuned, paper: lower, holds_if: "> 0"}
      - {figure: speed_max, of: [tuned, its weights], gain_over: untuned, paper: 39.1, holds_if: ">= paper"}

  functions:
    kind: functions
    title: LPOA against its rivals
    method: >-
      The paper's table 1 and figure 4. Each optimiser has a population of 50 and 50 000
      evaluations, which is what POA spends in the paper's 500 iterations. The paper counts
      iterations, but LPOA's cost more, so we count evaluations. A shifted function has its optimum
      moved off the origin, towards which POA's steps are drawn.
    seeds: 9
    evaluations: 50000
    population: 50
    cases: [lpoa, poa, gwo, mfo, bes]
    conditions:
      Schwefel 2.21: 1.0e-50
      Schwefel 2.26: -8500
      Rastrigin: 1.0e-100
      Ackley: 1.0e-13
      Shekel 5: -10
      Shekel 7: -10.4
      Schwefel 2.21, shifted: null
      Rastrigin, shifted: null
      Ackley, shifted: null
    claims:
      - figure: evaluations
        of: lpoa
        at: [Schwefel 2.21, Schwefel 2.26, Rastrigin, Ackley, Shekel 5, Shekel 7]
        rivals: poa
        paper:
          - 192 iterations; poa 476
          - 3 iterations; poa 433
          - 24 iterations; poa 109
          - 52 iterations; poa 120
          - 43 iterations; poa 167
          - 126 iterations; poa 479
        holds_if: < rivals
        judged_by: median
      - {figure: excess, of: lpoa, rivals: [poa, gwo, mfo, bes], paper: the lowest, holds_if: <= rivals, judged_by: median}
