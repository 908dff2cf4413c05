# Each experiment is one notebook, run on two tiers: `dvc repro thumbnail-demo`, `dvc repro thumbnail-public`.
# docs/adding-a-paper.md has the stages for a new one, which go at the end.

plots:
  - reports/claims.png

stages:
  inputs:
    matrix:
      tier: [demo, public]
      experiment: [thumbnail, thumbnail_trained, intervals, eds_sinus, eds_energy, eds_voice, eds_ablation, eds_discovery, fpga, hardware, solos, solos_detector]
    desc: Download and verify the corpora of one experiment beforehand. Its notebook would do so too
    cmd: python src/stage.py inputs ${item.tier} ${item.experiment}
    deps: [src/ritornello/replication/datasets/manifest.csv]
    outs:
      # `persist` stops DVC from deleting the last good result before a run that may fail.
      - build/inputs/${item.tier}/${item.experiment}.json: &kept {cache: false, persist: true}

  own:
    foreach: ${own}
    do:
      desc: One experiment on the music that `own` names in params.yaml
      cmd: python src/stage.py notebook own ${key}
      always_changed: true # DVC does not see the files that a CSV names; the cache saves repeated work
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
    deps: [build/notebooks/demo, src/ritornello/replication, src/ritornello/page.css, published.yaml]
    outs:
      - reports/demo/claims.json: *kept
      - reports/demo/index.html: *kept

  scoreboard:
    desc: Render the public tier's pages from its executed notebooks, and the README's summary
    cmd: python src/stage.py scoreboard public
    deps: [reports/public, src/ritornello/replication, src/ritornello/page.css, published.yaml]
    outs:
      - reports/claims.json: *kept
      - reports/questions.json: *kept
      - reports/checks.json: *kept
      - reports/index.html: *kept
      - reports/README.md: *kept

  # The first stage spells out the lists that the others share. `x` and `y` are columns of the curve, and
  # `minutes` is the time on one core from nothing: `ritornello run` starts the longest stages first.
  thumbnail-demo:
    vars: [{name: thumbnail, tier: demo, paper: thumbnail, x: length, y: fitness F-measure}]
    meta: {minutes: 0.6}
    cmd: python src/stage.py notebook demo thumbnail
    params: [thumbnail]
    deps: &code
      - notebooks/${name}.ipynb
      - src/ritornello/${paper}
      - published.yaml
      - requirements.txt
      - src/stage.py
      - src/ritornello/__init__.py
      - src/ritornello/_compat
      - src/ritornello/annotations
      - src/ritornello/audio
      - src/ritornello/errors.py
      - src/ritornello/learners
      - src/ritornello/replication
      - src/ritornello/runtime
      - src/ritornello/simd.py
      - src/ritornello/stats.py
      - src/ritornello/textfiles
    outs: &results
      # Git ignores this copy, so a fresh clone reruns the stage instead of trusting dvc.lock.
      - build/notebooks/${tier}/${name}.ipynb: *kept
      - reports/${tier}/${name}/report.ipynb: *kept
      - reports/${tier}/${name}/claims.json: *kept
      - reports/${tier}/${name}/questions.json: *kept
      - reports/${tier}/${name}/checks.json: *kept
      - reports/${tier}/${name}/run.json: *kept
      - reports/${tier}/${name}/figure.png: *kept
      - reports/${tier}/${name}/tables: *kept
    metrics: &metrics
      - reports/${tier}/${name}/metrics.json: *kept
    plots: &curve
      - reports/${tier}/${name}/curve.csv: {cache: false, persist: true, x: "${x}", y: "${y}"}

  thumbnail-public:
    vars: [{name: thumbnail, tier: public, paper: thumbnail, x: length, y: fitness F-measure}]
    meta: {minutes: 7}
    cmd: python src/stage.py notebook public thumbnail
    params: [thumbnail]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  thumbnail_trained-demo:
    vars: [{name: thumbnail_trained, tier: demo, paper: thumbnail, x: length, y: refrain F-measure}]
    meta: {minutes: 0.6}
    cmd: python src/stage.py notebook demo thumbnail_trained
    params: [thumbnail]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  thumbnail_trained-public:
    vars: [{name: thumbnail_trained, tier: public, paper: thumbnail, x: length, y: refrain F-measure}]
    meta: {minutes: 4}
    cmd: python src/stage.py notebook public thumbnail_trained
    params: [thumbnail]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  intervals-demo:
    vars: [{name: intervals, tier: demo, paper: thumbnail, x: groups, y: worst misses (%)}]
    meta: {minutes: 0.6}
    cmd: python src/stage.py notebook demo intervals
    params: [thumbnail]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  intervals-public:
    vars: [{name: intervals, tier: public, paper: thumbnail, x: groups, y: worst misses (%)}]
    meta: {minutes: 1.5}
    cmd: python src/stage.py notebook public intervals
    params: [thumbnail]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  eds_sinus-demo:
    vars: [{name: eds_sinus, tier: demo, paper: eds, x: population, y: median_best_r}]
    meta: {minutes: 0.6}
    cmd: python src/stage.py notebook demo eds_sinus
    params: [eds_sinus]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  eds_sinus-public:
    vars: [{name: eds_sinus, tier: public, paper: eds, x: population, y: median_best_r}]
    meta: {minutes: 11}
    cmd: python src/stage.py notebook public eds_sinus
    params: [eds_sinus]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  eds_energy-demo:
    vars: [{name: eds_energy, tier: demo, paper: eds, x: population, y: fitness}]
    meta: {minutes: 0.6}
    cmd: python src/stage.py notebook demo eds_energy
    params: [eds_energy]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  eds_energy-public:
    vars: [{name: eds_energy, tier: public, paper: eds, x: population, y: fitness}]
    meta: {minutes: 13}
    cmd: python src/stage.py notebook public eds_energy
    params: [eds_energy]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  eds_voice-demo:
    vars: [{name: eds_voice, tier: demo, paper: eds, x: population, y: fitness}]
    meta: {minutes: 0.6}
    cmd: python src/stage.py notebook demo eds_voice
    params: [eds_voice]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  eds_voice-public:
    vars: [{name: eds_voice, tier: public, paper: eds, x: population, y: fitness}]
    meta: {minutes: 8}
    cmd: python src/stage.py notebook public eds_voice
    params: [eds_voice]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  eds_ablation-demo:
    vars: [{name: eds_ablation, tier: demo, paper: eds, x: work, y: solved_share}]
    meta: {minutes: 0.6}
    cmd: python src/stage.py notebook demo eds_ablation
    params: [eds_ablation]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  eds_ablation-public:
    vars: [{name: eds_ablation, tier: public, paper: eds, x: work, y: solved_share}]
    meta: {minutes: 4}
    cmd: python src/stage.py notebook public eds_ablation
    params: [eds_ablation]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  eds_discovery-demo:
    vars: [{name: eds_discovery, tier: demo, paper: eds, x: Task, y: lead}]
    meta: {minutes: 0.6}
    cmd: python src/stage.py notebook demo eds_discovery
    params: [eds_discovery]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  eds_discovery-public:
    vars: [{name: eds_discovery, tier: public, paper: eds, x: Task, y: lead}]
    meta: {minutes: 27}
    cmd: python src/stage.py notebook public eds_discovery
    params: [eds_discovery]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  fpga-demo:
    vars: [{name: fpga, tier: demo, paper: fpga, x: bits, y: accuracy}]
    meta: {minutes: 0.6}
    cmd: python src/stage.py notebook demo fpga
    params: [fpga]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  fpga-public:
    vars: [{name: fpga, tier: public, paper: fpga, x: bits, y: accuracy}]
    meta: {minutes: 12}
    cmd: python src/stage.py notebook public fpga
    params: [fpga]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  # It also reads a table of fpga's, and YAML cannot extend a list.
  hardware-demo:
    vars: [{name: hardware, tier: demo, paper: fpga, x: bits, y: rom_kb}]
    meta: {minutes: 0.6}
    cmd: python src/stage.py notebook demo hardware
    params: [hardware]
    deps: &code_and_table
      - reports/${tier}/fpga/tables/word_length.csv
      - notebooks/${name}.ipynb
      - src/ritornello/${paper}
      - published.yaml
      - requirements.txt
      - src/stage.py
      - src/ritornello/__init__.py
      - src/ritornello/_compat
      - src/ritornello/annotations
      - src/ritornello/audio
      - src/ritornello/errors.py
      - src/ritornello/learners
      - src/ritornello/replication
      - src/ritornello/runtime
      - src/ritornello/simd.py
      - src/ritornello/stats.py
      - src/ritornello/textfiles
    outs: *results
    metrics: *metrics
    plots: *curve

  hardware-public:
    vars: [{name: hardware, tier: public, paper: fpga, x: bits, y: luts}]
    meta: {minutes: 9, alone: true} # it times software
    cmd: python src/stage.py notebook public hardware
    params: [hardware]
    deps: *code_and_table
    outs: *results
    metrics: *metrics
    plots: *curve

  solos-demo:
    vars: [{name: solos, tier: demo, paper: solos, x: p, y: os}]
    meta: {minutes: 0.6}
    cmd: python src/stage.py notebook demo solos
    params: [solos]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  solos-public:
    vars: [{name: solos, tier: public, paper: solos, x: p, y: os}]
    meta: {minutes: 12}
    cmd: python src/stage.py notebook public solos
    params: [solos]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  solos_detector-demo:
    vars: [{name: solos_detector, tier: demo, paper: solos, x: kbits, y: balanced_accuracy}]
    meta: {minutes: 0.6}
    cmd: python src/stage.py notebook demo solos_detector
    params: [solos_detector]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  solos_detector-public:
    vars: [{name: solos_detector, tier: public, paper: solos, x: kbits, y: balanced_accuracy}]
    meta: {minutes: 24}
    cmd: python src/stage.py notebook public solos_detector
    params: [solos_detector]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve
