format_version: 1
title: PK-Fast-MPC
source: >-
  Geng and Ye, 2026, doi:10.12677/mos.2026.154057. Its active-set solver is DAQP here, and its ADMM
  is OSQP. Its program has 384 rows and ours 160, so the merged rows are the same shares of them.
experiments:
  defaults:
    kind: drives
    title: Double lane change, the scenario's defaults
    method: As `vtrack run double_lane_change` drives it, on the single-track plant.
    scenario: double_lane_change
    conditions:
      60 km/h: &at_60 {speed.max: 16.6667}
      90 km/h: &at_90 {speed.max: 25.0}
    cases:
      pk_fast_mpc: {controller: pk_fast_mpc}
    claims:
      - {figure: lateral_max, of: pk_fast_mpc, at: 60 km/h, paper: 0.5, holds_if: <= paper, headline: true}
      - {figure: y_rmse, of: pk_fast_mpc, at: 90 km/h, paper: 0.2746, holds_if: <= paper}

  solvers:
    kind: drives
    title: Solvers on the multibody plant
    method: >-
      The double lane change with the paper's 20 steps of 0.05 s and 10 moves. A solve's time holds
      all clustering and checking, and for DAQP and OSQP the call through their Python bindings,
      which counts at this size. At 90 km/h the path asks for twice the grip that there is.
    scenario: double_lane_change
    settings: &paper
      plant.model: multibody
      tracker.merge: false
      adaptation.enabled: false
      mpc.step: 0.05
      mpc.horizon: 20
    conditions: {60 km/h: *at_60, 90 km/h: *at_90}
    cases:
      pk_fast_mpc: &pk {controller: pk_fast_mpc, settings: {pk_fast_mpc.rows: 42}}
      fast_mpc: {controller: fast_mpc}
      bb_fast_mpc: {controller: bb_fast_mpc}
      active set: &daqp {controller: ltv_mpc, settings: {mpc.solver: daqp}}
      ADMM: &osqp {controller: ltv_mpc, settings: {mpc.solver: osqp}}
    plot: {error: 90 km/h}
    claims:
      - {figure: lateral_max, of: pk_fast_mpc, at: 60 km/h, paper: 0.5, holds_if: <= paper}
      - {figure: y_rmse, of: pk_fast_mpc, at: 90 km/h, paper: 0.2746, holds_if: <= paper}
      - &gain
        {figure: y_rmse, of: pk_fast_mpc, at: 90 km/h, gain_over: active set, paper: {before: 0.2862, after: 0.2746}, holds_if: ">= paper"}
      - {<<: *gain, gain_over: ADMM, paper: {before: 0.4249, after: 0.2746}}
      - {figure: y_rmse, of: pk_fast_mpc, at: 90 km/h, rivals: bb_fast_mpc, paper: the lower, holds_if: < rivals}
      - &faster {<<: *gain, figure: solve_ms, gain_over: fast_mpc, paper: {before: 18.7, after: 1.1}}
      - {<<: *faster, gain_over: bb_fast_mpc, paper: {before: 8.6, after: 1.1}}
      - {<<: *faster, of: bb_fast_mpc, paper: {before: 18.7, after: 8.6}}
      - {<<: *faster, at: 60 km/h, gain_over: active set, paper: {before: 1.9, after: 0.55}}
      - {<<: *faster, at: 60 km/h, gain_over: ADMM, paper: {before: 2.6, after: 0.55}}
      - {figure: solve_ms, of: fast_mpc, at: 60 km/h, paper: "3.1, interior point", not_comparable: the nearest solver that we have}
      - {figure: restoration_rate, of: pk_fast_mpc, at: 90 km/h, paper: "none needed, after (27)", holds_if: <= 0}

  rows:
    kind: drives
    title: Number of merged rows
    method: >-
      The paper's table 4 and figure 5, at 90 km/h, with 17 to 50 rows for its 40 to 120. With the
      fewest it loses the path. We take that claim to hold if its chosen number gains 10% on them.
    scenario: double_lane_change
    settings: {<<: *paper, speed.max: 25.0}
    cases:
      17 rows: {controller: pk_fast_mpc, settings: {pk_fast_mpc.rows: 17}}
      25 rows: {controller: pk_fast_mpc, settings: {pk_fast_mpc.rows: 25}}
      33 rows: {controller: pk_fast_mpc, settings: {pk_fast_mpc.rows: 33}}
      42 rows: *pk
      50 rows: {controller: pk_fast_mpc, settings: {pk_fast_mpc.rows: 50}}
    claims:
      - figure: solve_ms
        of: [17 rows, 25 rows, 33 rows, 42 rows]
        gain_over: 50 rows
        paper:
          - {before: 1.026, after: 0.482}
          - {before: 1.026, after: 0.542}
          - {before: 1.026, after: 0.625}
          - {before: 1.026, after: 0.806}
        holds_if: ">= paper"
      - {figure: y_rmse, of: 42 rows, gain_over: 17 rows, paper: large, holds_if: ">= 10"}

  horizons:
    kind: drives
    title: Length of the horizon
    method: The paper's figure 6, at 60 km/h. Half of the steps have a free move; 42 rows are kept.
    scenario: double_lane_change
    settings: {<<: *paper, speed.max: 16.6667}
    seeds: 3
    conditions:
      10 steps: {mpc.horizon: 10}
      20 steps: {mpc.horizon: 20}
      30 steps: {mpc.horizon: 30}
      40 steps: {mpc.horizon: 40}
    cases: {pk_fast_mpc: *pk, active set: *daqp, ADMM: *osqp}
    claims:
      - {figure: solve_ms, of: pk_fast_mpc, rivals: [active set, ADMM], paper: the fastest, holds_if: < rivals}
