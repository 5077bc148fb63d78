format_version: 2
title: PK-Fast-MPC
source: >-
  Geng and Ye, 2026, doi:10.12677/mos.2026.154057. Its active-set solver is DAQP here, and its ADMM
  is OSQP. Its program has 384 rows and ours 241, so the merged rows are the same shares of them.
  All runs are of the double lane change with its car, on the multibody plant with its friction of
  0.85, and with exact sensors.
experiments:
  accuracy:
    kind: drives
    title: Accuracy
    method: The paper's figures 8 and 11. At 90 km/h the path asks for twice the grip that there is.
    <<: &paper
      scenario: double_lane_change
      vehicle: pk_fast_sedan
      params: exact_sensors
      settings: {tracker.as_published: true, plant.model: multibody, plant.friction: 0.85}
    seeds: 1
    conditions: &speeds
      60 km/h: &at_60 {speed.max: 16.6667}
      90 km/h: &at_90 {speed.max: 25.0}
    cases: &solvers
      pk_fast_mpc: &pk {controller: pk_fast_mpc}
      fast_mpc: {controller: fast_mpc}
      bb_fast_mpc: {controller: bb_fast_mpc}
      active set: &daqp {controller: ltv_mpc, settings: {mpc.solver: daqp}}
      ADMM: &osqp {controller: ltv_mpc, settings: {mpc.solver: osqp}}
      our pk_fast_mpc: {controller: pk_fast_mpc, settings: &ours {tracker.as_published: false}}
      our fast_mpc: {controller: fast_mpc, settings: *ours}
      our ltv_mpc: {controller: ltv_mpc, settings: *ours}
    plot: {error: 90 km/h}
    claims:
      - figure: lateral_max
        of: pk_fast_mpc
        at: 60 km/h
        paper: 0.5
        holds_if: <= paper
        baseline: active set
        with_additions: {of: our pk_fast_mpc, baseline: our ltv_mpc}
      - figure: y_rmse
        of: pk_fast_mpc
        at: 90 km/h
        paper: 0.2746
        holds_if: <= paper
        baseline: active set
        with_additions: {of: our pk_fast_mpc, baseline: our ltv_mpc}
        headline: Accurate beyond the grip
        cause: linear tyres promise grip that is not there, and its baseline misses the paper's too
      - &gain
        {figure: y_rmse, of: pk_fast_mpc, at: 90 km/h, gain_over: active set, paper: {before: 0.2862, after: 0.2746}, holds_if: ">= paper", cause: &loose merged rows no longer hold the limits}
      - {<<: *gain, gain_over: ADMM, paper: {before: 0.4249, after: 0.2746}}
      - {figure: y_rmse, of: pk_fast_mpc, at: 90 km/h, rivals: bb_fast_mpc, paper: the lower, holds_if: < rivals, cause: *loose}
      - {figure: broken_rate, of: pk_fast_mpc, paper: "none, after (27)", holds_if: <= 0, cause: averaging rows enlarges the feasible set}

  times:
    kind: drives
    title: Solve times
    method: >-
      The paper's table 1 and figure 9. A solve's time holds all clustering and checking, and for
      DAQP and OSQP the call through their Python bindings, which counts at this size.
    <<: *paper
    conditions: *speeds
    cases: *solvers
    claims:
      - &faster
        {figure: solve_ms, of: pk_fast_mpc, at: 90 km/h, gain_over: bb_fast_mpc, paper: {before: 8.6, after: 1.1}, holds_if: ">= paper", judged_by: median, cause: &small "merging and checking still read every row"}
      - <<: *faster
        gain_over: fast_mpc
        paper: {before: 18.7, after: 1.1}
        with_additions: {of: our pk_fast_mpc, gain_over: our fast_mpc}
        headline: Merging rows shortens Fast-MPC's solve
      - {<<: *faster, of: bb_fast_mpc, gain_over: fast_mpc, paper: {before: 18.7, after: 8.6}, cause: blocking halves the unknowns and leaves the rows}
      - {<<: *faster, at: 60 km/h, gain_over: active set, paper: {before: 1.9, after: 0.55}}
      - {<<: *faster, at: 60 km/h, gain_over: ADMM, paper: {before: 2.6, after: 0.55}}

  rows:
    kind: drives
    title: Number of merged rows
    method: >-
      The paper's table 4 and figure 5, with 25 to 75 rows for its 40 to 120. A run recovers if it
      ends within 0.3 m of the path.
    <<: *paper
    seeds: 3
    conditions: *speeds
    cases:
      25 rows: {controller: pk_fast_mpc, settings: {pk_fast_mpc.rows: 25}}
      38 rows: {controller: pk_fast_mpc, settings: {pk_fast_mpc.rows: 38}}
      50 rows: {controller: pk_fast_mpc, settings: {pk_fast_mpc.rows: 50}}
      63 rows: *pk
      75 rows: {controller: pk_fast_mpc, settings: {pk_fast_mpc.rows: 75}}
    claims:
      - figure: solve_ms
        of: [25 rows, 38 rows, 50 rows, 63 rows]
        at: 60 km/h
        gain_over: 75 rows
        paper:
          - {before: 1.026, after: 0.482}
          - {before: 1.026, after: 0.542}
          - {before: 1.026, after: 0.625}
          - {before: 1.026, after: 0.806}
        holds_if: ">= paper"
        judged_by: median
        cause: *small
      - {figure: recovered, of: 25 rows, at: 90 km/h, paper: strays, holds_if: <= 0, baseline: 63 rows}
      - {figure: recovered, of: [63 rows, 75 rows], at: 90 km/h, paper: keeps to the path, holds_if: ">= 100", cause: *loose}

  horizons:
    kind: drives
    title: Length of the horizon
    method: The paper's figure 6, at 60 km/h. Half of the steps have a free move; 63 rows are kept.
    <<: *paper
    seeds: 3
    conditions:
      10 steps: {<<: *at_60, mpc.horizon: 10}
      20 steps: {<<: *at_60, mpc.horizon: 20}
      30 steps: {<<: *at_60, mpc.horizon: 30}
      40 steps: {<<: *at_60, mpc.horizon: 40}
    cases: {pk_fast_mpc: *pk, active set: *daqp, ADMM: *osqp}
    claims:
      - {figure: solve_ms, of: pk_fast_mpc, rivals: [active set, ADMM], paper: the fastest, holds_if: < rivals, judged_by: median}
