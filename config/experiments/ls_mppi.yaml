format_version: 2
title: LS-MPPI
source: >-
  He, Xiong, He, Xing and Shkodyrev, Control and Decision, 2026, doi:10.13195/j.kzyjc.2026.0034.
  The plant is the paper's own model (`ideal_chassis`), and the sensors are exact. The paper gives
  no path, step, weights or noise: docs/methods/ls_mppi.md says how they were matched to its MPPI.
experiments:
  s_bends:
    <<: &setup
      kind: drives
      scenario: s_bends
      vehicle: ideal_chassis
      params: exact_sensors
      settings: {tracker.as_published: true}
      seeds: 3
    title: S-bends at 2 m/s
    method: >-
      The paper's tables 2 and 3, on our own S-bends. MPPI's errors were matched to the paper's, so
      its rows show how close that match is, and test nothing. Heading error is yaw against the
      path, of which about 0.06 rad is the sideslip that these bends need.
    conditions:
      as published: {}
      30 steps: {mppi.horizon: 30}
      our defaults: &ours {tracker.as_published: false, tracker.merge: false}
    cases: &three
      mppi: {controller: mppi}
      shield_mppi: {controller: shield_mppi}
      ls_mppi: {controller: ls_mppi}
    plot: {error: as published}
    claims:
      - &over_mppi
        figure: lateral_rmse
        of: ls_mppi
        at: as published
        gain_over: mppi
        paper: {before: 0.2256, after: 0.1275}
        holds_if: ">= paper"
        headline: Lateral RMSE below MPPI's
        cause: the path and the weights are not the paper's, which it does not give
        with_additions: {at: our defaults}
      - <<: *over_mppi
        figure: heading_rmse
        paper: {before: 0.1148, after: 0.0884}
        headline: Heading RMSE below MPPI's
      - &worst
        <<: *over_mppi
        figure: lateral_max
        paper: {before: 0.6427, after: 0.3347}
        headline: false
        cause: the barrier fades along the horizon (12), so it comes too late for the tightest bend
      - {<<: *worst, figure: heading_max, paper: {before: 0.3941, after: 0.3234}, cause: ""}
      - &over_shield {<<: *worst, figure: lateral_rmse, gain_over: shield_mppi, paper: {before: 0.1349, after: 0.1275}, cause: ""}
      - {<<: *over_shield, figure: heading_rmse, paper: {before: 0.1085, after: 0.0884}}
      - {<<: *over_shield, figure: heading_max, paper: {before: 0.4045, after: 0.3234}, cause: our Shield-MPPI's is half the paper's already}
      - {figure: lateral_max, of: shield_mppi, at: as published, rivals: [mppi, ls_mppi], paper: the lowest, holds_if: < rivals}
      - &short {figure: lateral_rmse, of: ls_mppi, at: 30 steps, gain_over: mppi, paper: {before: 0.3502, after: 0.165}, holds_if: ">= paper"}
      - {<<: *short, gain_over: shield_mppi, paper: {before: 0.1967, after: 0.165}}
      - &matched
        figure: lateral_rmse
        of: [mppi, shield_mppi]
        at: [as published, 30 steps]
        paper: [0.2256, 0.3502, 0.1349, 0.1967]
        not_comparable: the open settings were matched to the baselines' errors
      - {<<: *matched, figure: lateral_max, at: as published, paper: [0.6427, 0.3253]}
      - {figure: repair_rate, of: shield_mppi, at: as published, holds_if: "> 5", own_check: true}

  parts:
    <<: *setup
    title: What each part of LS-MPPI does
    method: >-
      `ls_mppi` as published, whole and with one part turned off. The barrier acts outside the
      corridor, so it is judged on the first 20 s from 1 m off, the start of the paper's sweep.
    cases:
      whole: {controller: ls_mppi}
      whole from 1 m: {controller: ls_mppi, settings: &offset {start.lateral_offset: 1.0, sim.duration: 20.0}}
      no barrier from 1 m: {controller: ls_mppi, settings: {<<: *offset, mppi.barrier_weight: 0.0}}
      no terminal cost: {controller: ls_mppi, settings: {mppi.terminal_weight: 0.0}}
      no tail: {controller: ls_mppi, settings: {mppi.lqr_tail: false}}
      no arbiter: {controller: ls_mppi, settings: {mppi.arbiter: false}}
    claims:
      - &part {figure: lateral_rmse, of: whole, gain_over: no terminal cost, holds_if: "> 2", own_check: true}
      - {<<: *part, gain_over: no tail}
      - {<<: *part, gain_over: no arbiter}
      - {<<: *part, of: whole from 1 m, gain_over: no barrier from 1 m}

  recovery:
    <<: *setup
    title: Recovery from 4 m
    method: >-
      The `recovery` scenario: 4 m outside an oval and facing away from it, with 200 samples x 15
      steps and the saturating cost (25). A run recovers if it comes within 0.3 m of the path,
      facing along it, and stays there to the end of its 30 s.
    scenario: recovery
    seeds: 5
    band: 0.3
    conditions:
      as published: {}
      our defaults: *ours
    cases: *three
    plot: {track: as published}
    claims:
      - &recovers
        figure: recovery_distance
        of: ls_mppi
        at: as published
        paper: 20
        holds_if: <= paper
        baseline: mppi
        headline: Back on the path from 4 m
        with_additions: {at: our defaults}
      - {<<: *recovers, figure: recovered, of: [mppi, shield_mppi], paper: fails, holds_if: <= 0, baseline: [], headline: false}

  sweep:
    <<: *setup
    title: Lambda against alpha
    method: >-
      `ls_mppi` as published, for the first 20 s of the S-bends from 1 m beside them. The paper
      gives no duration, and a shorter one would raise the RMSE.
    settings: {<<: *offset, tracker.as_published: true}
    seeds: 2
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
      - figure: lateral_rmse
        of: [alpha 0.01, alpha 0.05, alpha 0.1, alpha 1]
        pooled: true
        paper: 0.4
        holds_if: < paper
        cause: lambda also weighs the inputs in (9), so a high one steers back too gently
      - figure: lateral_rmse
        of: alpha 0.05
        at: lambda 1
        rivals: [alpha 0.01, alpha 0.1, alpha 1]
        paper: the best
        holds_if: < rivals
        cause: the paper's P may be on a larger scale than the Riccati solution for its own stage cost
      - {figure: arbiter_rate, of: alpha 0.1, at: [lambda 0.1, lambda 1, lambda 5], paper: [40, less, less], not_comparable: it depends on weights that are not given}
      - figure: arbiter_rate
        of: alpha 1
        at: lambda 0.1
        rivals: [alpha 0.01, alpha 0.05, alpha 0.1]
        paper: the lowest
        holds_if: < rivals
        cause: a large terminal cost leaves few samples any weight, so their mean is noisier

  rates:
    <<: *setup
    title: Step rates
    method: The paper's table 3. Whole steps of Tracker as published, from 1 m beside the S-bends.
    settings: {<<: *offset, sim.duration: 6.0, tracker.as_published: true, mppi.backend: cpu}
    conditions:
      50 steps: {}
      30 steps: {mppi.horizon: 30}
    cases: *three
    claims:
      - figure: step_rate
        of: [mppi, shield_mppi, ls_mppi]
        paper: [155.56, 96.64, 31.36, 49.39, 43.02, 58.87]
        not_comparable: the paper's is on a GPU; on a CPU the samples take nearly all the time, so the three hardly differ
