# Each experiment is one notebook, run on two tiers: `dvc repro thumbnail-demo`, `dvc repro thumbnail-public`.
# A new one needs its name under `inputs`, and two lines like those of `fpga`.

stages:
  inputs:
    matrix:
      tier: [demo, public]
      experiment: [thumbnail, eds_sinus, eds_energy, eds_voice, eds_ablation, eds_discovery, fpga, hardware, solos, solos_detector]
    desc: Download and verify the corpora that one experiment reads
    cmd: python src/stage.py inputs ${item.tier} ${item.experiment}
    params:
      - ${item.experiment}
    deps:
      - published.yaml
      - src/ritornello/annotations
      - src/ritornello/audio
      - src/ritornello/corpora
      - src/ritornello/errors.py
      - src/ritornello/notebook
      - src/ritornello/runtime
      - src/ritornello/textfiles
    outs:
      # `persist` stops DVC from deleting the last good result before a run that may fail.
      - build/inputs/${item.tier}/${item.experiment}.json: &kept {cache: false, persist: true}

  # The first experiment is spelt out, and the others repeat it. `x` and `y` are columns of its curve.
  thumbnail-public: &public
    vars: [&thumbnail {name: thumbnail, paper: thumbnail, x: length, y: fitness F-measure}, {tier: public}]
    meta: {minutes: 11} # of one core, from nothing: `ritornello run` starts the longest papers first
    cmd: python src/stage.py notebook ${tier} ${name}
    params:
      - ${name}
    deps:
      - notebooks/${name}.ipynb
      - build/inputs/${tier}/${name}.json
      - src/ritornello/${paper}
      - requirements.txt
      - src/ritornello/annotations
      - src/ritornello/audio
      - src/ritornello/errors.py
      - src/ritornello/learners
      - src/ritornello/notebook
      - src/ritornello/pipeline/runner.py
      - src/ritornello/plots
      - src/ritornello/runtime
      - src/ritornello/stats.py
      - src/ritornello/textfiles
      - src/ritornello/vectors.py
      - src/ritornello/verdicts.py
    outs:
      # Git ignores this copy, so a fresh clone reruns the stage instead of trusting dvc.lock.
      - build/notebooks/${tier}/${name}.ipynb: *kept
      - reports/${tier}/${name}/report.ipynb: *kept
      - reports/${tier}/${name}/claims.json: *kept
      - reports/${tier}/${name}/questions.json: *kept
      - reports/${tier}/${name}/checks.json: *kept
      - reports/${tier}/${name}/run.json: *kept
      - reports/${tier}/${name}/figure.png: *kept
      - reports/${tier}/${name}/tables: *kept
    metrics:
      - reports/${tier}/${name}/metrics.json: *kept
    plots:
      - reports/${tier}/${name}/curve.csv: {<<: *kept, x: "${x}", y: "${y}"}

  # Git ignores the demo reports, so DVC's cache holds their metrics and curves for `dvc exp show`.
  thumbnail-demo: &demo
    <<: *public
    vars: [*thumbnail, {tier: demo}]
    meta: {minutes: 0.6}
    metrics:
      - reports/${tier}/${name}/metrics.json: {persist: true}
    plots:
      - reports/${tier}/${name}/curve.csv: {persist: true, x: "${x}", y: "${y}"}

  eds_sinus-demo: {<<: *demo, vars: [&sinus {name: eds_sinus, paper: eds, x: population, y: median_best_r}, {tier: demo}]}
  eds_sinus-public: {<<: *public, vars: [*sinus, {tier: public}], meta: {minutes: 11}}

  eds_energy-demo: {<<: *demo, vars: [&energy {name: eds_energy, paper: eds, x: population, y: fitness}, {tier: demo}]}
  eds_energy-public: {<<: *public, vars: [*energy, {tier: public}], meta: {minutes: 13}}

  eds_voice-demo: {<<: *demo, vars: [&voice {name: eds_voice, paper: eds, x: population, y: fitness}, {tier: demo}]}
  eds_voice-public: {<<: *public, vars: [*voice, {tier: public}], meta: {minutes: 8, free: true}}

  eds_ablation-demo: {<<: *demo, vars: [&ablation {name: eds_ablation, paper: eds, x: work, y: solved_share}, {tier: demo}]}
  eds_ablation-public: {<<: *public, vars: [*ablation, {tier: public}], meta: {minutes: 4, free: true}}

  eds_discovery-demo: {<<: *demo, vars: [&discovery {name: eds_discovery, paper: eds, x: Task, y: lead}, {tier: demo}]}
  eds_discovery-public: {<<: *public, vars: [*discovery, {tier: public}], meta: {minutes: 27}}

  fpga-demo: {<<: *demo, vars: [&fpga {name: fpga, paper: fpga, x: bits, y: accuracy}, {tier: demo}]}
  fpga-public: {<<: *public, vars: [*fpga, {tier: public}], meta: {minutes: 12}}

  solos-demo: {<<: *demo, vars: [&solos {name: solos, paper: solos, x: p, y: os}, {tier: demo}]}
  solos-public: {<<: *public, vars: [*solos, {tier: public}], meta: {minutes: 12}}

  solos_detector-demo: {<<: *demo, vars: [&detector {name: solos_detector, paper: solos, x: kbits, y: balanced_accuracy}, {tier: demo}]}
  solos_detector-public: {<<: *public, vars: [*detector, {tier: public}], meta: {minutes: 24}}

  # It also reads a table of fpga's, and YAML cannot extend a list.
  hardware-demo:
    <<: *demo
    vars: [{name: hardware, x: bits, y: rom_kb, tier: demo}]
    deps: &hardware [
      "reports/${tier}/fpga/tables/word_length.csv", "build/inputs/${tier}/hardware.json", notebooks/hardware.ipynb,
      src/ritornello/fpga, requirements.txt, src/ritornello/annotations, src/ritornello/audio,
      src/ritornello/errors.py, src/ritornello/learners, src/ritornello/notebook, src/ritornello/pipeline/runner.py,
      src/ritornello/plots, src/ritornello/runtime, src/ritornello/stats.py, src/ritornello/textfiles,
      src/ritornello/vectors.py, src/ritornello/verdicts.py]
  hardware-public:
    <<: *public
    vars: [{name: hardware, x: bits, y: luts, tier: public}]
    meta: {minutes: 9, alone: true} # it times software
    deps: *hardware

  own:
    foreach: ${own}
    do:
      desc: One experiment on the music that `own` names in params.yaml
      cmd: python src/stage.py notebook own ${key}
      always_changed: true # DVC does not see the files that a CSV names; the cache saves repeated work
      params:
        - ${key}
      outs:
        - reports/own/${key}/report.html: {persist: true}
      metrics:
        - reports/own/${key}/metrics.json: {persist: true}
      plots:
        - reports/own/${key}/curve.csv: {persist: true}

  solo-model:
    desc: Ship the public tier's model of the paper's features, for `ritornello solos --decoder`
    cmd: python src/stage.py solo-model public
    deps: [reports/public/solos]
    outs:
      - src/ritornello/models/solos.json: *kept

  solo-detector:
    desc: Ship the detector that the public tier trained, for `ritornello solos`
    cmd: python src/stage.py solo-detector public
    deps: [reports/public/solos_detector]
    outs:
      - src/ritornello/models/solos_detector.json: *kept

  scoreboard-demo:
    desc: Render the demo tier's pages from its executed notebooks
    cmd: python src/stage.py scoreboard demo
    deps: [build/notebooks/demo, src/ritornello/pages]
    outs:
      - reports/demo/claims.json: *kept
      - reports/demo/index.html: *kept

  scoreboard:
    desc: Render the public tier's pages from its executed notebooks, and the README's summary
    cmd: python src/stage.py scoreboard public
    deps: [reports/public, src/ritornello/pages]
    outs:
      - reports/claims.json: *kept
      - reports/questions.json: *kept
      - reports/checks.json: *kept
      - reports/index.html: *kept
      - reports/README.md: *kept

plots:
  - reports/claims.png
