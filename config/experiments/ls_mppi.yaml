format_version: 1
title: LS-MPPI
source: >-
  He, Xiong, He, Xing and Shkodyrev, Control and Decision, 2026, doi:10.13195/j.kzyjc.2026.0034.
  "Defaults" are vtrack's MPPI: rollouts steered back to the plan, and learned tyre stiffness.
  "Open loop" turns both off for all three controllers, which is nearer to the paper.
experiments:
  s_bends:
    kind: drives
    title: S-bends at 2 m/s
    method: >-
      The paper's table 2, on our own S-bends, since it does not give its path. The defaults roll
      out 1024 samples x 30 steps, and the open loop the paper's 5000 x 50. Heading error is yaw
      against the path, so in these bends it is mostly the sideslip that no steering can remove.
      Shield's additions act only as the car nears the corridor's edge; until then it is MPPI.
    scenario: s_bends
    settings: &bare {tracker.merge: false, adaptation.enabled: false}
    seeds: 3
    conditions:
      defaults: {}
      open loop:
        {mppi.feedback: false, mppi.learn_stiffness: false, mppi.samples: 5000, mppi.horizon: 50}
    cases: &three
      mppi: {controller: mppi}
      shield_mppi: {controller: shield_mppi}
      ls_mppi: {controller: ls_mppi}
    plot: {error: open loop}
    claims:
      - {figure: lateral_rmse, of: ls_mppi, at: defaults, paper: 0.1275, holds_if: <= paper, headline: true}
      - {figure: heading_rmse, of: ls_mppi, at: defaults, paper: 0.0884, holds_if: <= paper, headline: true}
      - {figure: lateral_max, of: ls_mppi, paper: 0.3347, holds_if: <= paper}
      - {figure: heading_max, of: ls_mppi, paper: 0.3234, holds_if: <= paper}
      - &over_mppi
        {figure: lateral_rmse, of: ls_mppi, gain_over: mppi, paper: {before: 0.2256, after: 0.1275}, holds_if: ">= paper"}
      - {<<: *over_mppi, figure: lateral_max, paper: {before: 0.6427, after: 0.3347}}
      - {<<: *over_mppi, figure: heading_rmse, paper: {before: 0.1148, after: 0.0884}}
      - {<<: *over_mppi, figure: heading_max, paper: {before: 0.3941, after: 0.3234}}
      - &over_shield {<<: *over_mppi, gain_over: shield_mppi, paper: {before: 0.1349, after: 0.1275}}
      - {<<: *over_shield, figure: lateral_max, paper: {before: 0.3253, after: 0.3347}}
      - {<<: *over_shield, figure: heading_rmse, paper: {before: 0.1085, after: 0.0884}}
      - {<<: *over_shield, figure: heading_max, paper: {before: 0.4045, after: 0.3234}}

  recovery:
    kind: drives
    title: Recovery from 4 m
    method: >-
      The `recovery` scenario: 4 m outside an oval and facing away from it, with 200 samples x 15
      steps and the saturating cost (25). A run recovers if it comes within 0.3 m of the path,
      facing along it, and stays there to the end of its 30 s.
    scenario: recovery
    settings: *bare
    seeds: 10
    band: 0.3
    conditions:
      defaults: {}
      open loop: {mppi.feedback: false, mppi.learn_stiffness: false}
    cases: *three
    plot: {track: open loop}
    claims:
      - {figure: recovery_distance, of: ls_mppi, paper: 20, holds_if: <= paper}
      - {figure: recovered, of: ls_mppi, paper: recovers, holds_if: ">= 100"}
      - {figure: recovered, of: [mppi, shield_mppi], paper: fails, holds_if: <= 0}

  sweep:
    kind: drives
    title: Lambda against alpha
    method: >-
      `ls_mppi` in open loop, for the first 20 s of the S-bends from 1 m beside them. The paper
      gives no duration, and a shorter one would raise the RMSE.
    scenario: s_bends
    settings:
      <<: *bare
      start.lateral_offset: 1.0
      sim.duration: 20.0
      mppi.feedback: false
      mppi.learn_stiffness: false
    seeds: 3
    conditions:
      lambda 0.1: {mppi.temperature: 0.1}
      lambda 1: {mppi.temperature: 1.0}
      lambda 2: {mppi.temperature: 2.0}
      lambda 5: {mppi.temperature: 5.0}
    cases:
      alpha 0.01: {controller: ls_mppi, settings: {mppi.terminal_weight: 0.01}}
      alpha 0.05: {controller: ls_mppi, settings: {mppi.terminal_weight: 0.05}}
      alpha 0.1: {controller: ls_mppi, settings: {mppi.terminal_weight: 0.1}}
      alpha 1: {controller: ls_mppi, settings: {mppi.terminal_weight: 1.0}}
    claims:
      - {figure: lateral_rmse, of: [alpha 0.01, alpha 0.05, alpha 0.1, alpha 1], pooled: true, paper: 0.4, holds_if: < paper}
      - {figure: lateral_rmse, of: alpha 0.05, at: lambda 1, rivals: [alpha 0.01, alpha 0.1, alpha 1], paper: the best, holds_if: < rivals}
      - {figure: arbiter_rate, of: alpha 0.1, at: lambda 0.1, paper: 40, not_comparable: depends on weights that are not given}
      - {figure: arbiter_rate, of: alpha 1, at: lambda 0.1, rivals: [alpha 0.01, alpha 0.05, alpha 0.1], paper: the lowest, holds_if: < rivals}
      - {figure: arbiter_rate, of: alpha 0.1, at: [lambda 1, lambda 5], paper: below lambda 0.1's, not_comparable: no figure is given}

  rates:
    kind: drives
    title: Step rates
    method: The paper's table 3. Whole steps of Tracker with 5000 samples, over 6 s of the S-bends.
    scenario: s_bends
    settings: {<<: *bare, sim.duration: 6.0, mppi.samples: 5000, mppi.backend: cpu}
    seeds: 3
    conditions:
      50 steps: {mppi.horizon: 50}
      30 steps: {mppi.horizon: 30}
    cases: *three
    claims:
      - figure: step_rate
        of: [mppi, shield_mppi, ls_mppi]
        paper: [155.56, 96.64, 31.36, 49.39, 43.02, 58.87]
        not_comparable: the paper's is on a GPU
      - {figure: step_rate, of: ls_mppi, rivals: shield_mppi, paper: the faster, holds_if: "> rivals"}
