# Each experiment is one notebook, run on two tiers: `dvc repro thumbnail@demo`, `dvc repro thumbnail@public`.
# A stage's `deps` are what its notebook imports; tests/pipeline/test_dvc.py checks that they are.

vars:
  # Git holds the public results, and DVC must not delete them before a run that may fail.
  # DVC's cache holds the demo results, where `dvc exp show` and `dvc metrics diff` find them.
  - tiers:
      demo: {cache: true, persist: false}
      public: {cache: false, persist: true}

stages:
  inputs:
    matrix:
      tier: [demo, public]
      experiment: [fpga]
    desc: Download and verify the corpora that one experiment reads
    cmd: python src/stage.py inputs ${item.tier} ${item.experiment}
    deps: [published.yaml, src/ritornello/corpora, src/ritornello/pipeline/inputs.py]
    params:
      - ${item.experiment}
    outs:
      - build/inputs/${item.tier}/${item.experiment}.json: {cache: false}

  fpga:
    foreach: ${tiers}
    do:
      cmd: python src/stage.py notebook ${key} fpga
      params: [fpga]
      deps:
        - notebooks/fpga.ipynb
        - build/inputs/${key}/fpga.json
        - src/ritornello/audio.py
        - src/ritornello/corpora/catalogue.py
        - src/ritornello/decoding.py
        - src/ritornello/errors.py
        - src/ritornello/files.py
        - src/ritornello/fpga/classify.py
        - src/ritornello/fpga/cycles.py
        - src/ritornello/fpga/design.py
        - src/ritornello/fpga/fast.py
        - src/ritornello/fpga/fixed
        - src/ritornello/fpga/gaussian.py
        - src/ritornello/fpga/independent.py
        - src/ritornello/fpga/reference.py
        - src/ritornello/fpga/splits.py
        - src/ritornello/fpga/survey.py
        - src/ritornello/imports.py
        - src/ritornello/learners/c45.py
        - src/ritornello/learners/c45_prune.py
        - src/ritornello/learners/c45_split.py
        - src/ritornello/memo.py
        - src/ritornello/parallel.py
        - src/ritornello/pipeline/claims.py
        - src/ritornello/pipeline/experiment.py
        - src/ritornello/pipeline/markup.py
        - src/ritornello/pipeline/page.css
        - src/ritornello/pipeline/page.py
        - src/ritornello/pipeline/params.py
        - src/ritornello/pipeline/runner.py
        - src/ritornello/pipeline/schema.py
        - src/ritornello/plots/fpga.py
        - src/ritornello/plots/style.py
        - src/ritornello/stats.py
        - src/ritornello/workspace.py
      outs:
        # Git ignores the executed notebook, so a fresh clone reruns the stage instead of trusting dvc.lock.
        - build/notebooks/${key}/fpga.ipynb: &kept
            cache: ${item.cache}
            persist: ${item.persist}
        - reports/${key}/fpga/report.html: *kept
        - reports/${key}/fpga/claims.json: *kept
        - reports/${key}/fpga/run.json: *kept
        - reports/${key}/fpga/tables: *kept
      metrics:
        - reports/${key}/fpga/metrics.json: *kept
      plots:
        - reports/${key}/fpga/figure.png: *kept
        - reports/${key}/fpga/curve.csv:
            <<: *kept
            x: "bits"
            y: "accuracy"

  own:
    foreach: ${own}
    do:
      desc: One experiment on the music that `own` names in params.yaml
      cmd: python src/stage.py notebook own ${key}
      always_changed: true # DVC does not see the files that a CSV names; the cache saves repeated work
      params:
        - ${key}
      outs:
        - reports/own/${key}/report.html
      metrics:
        - reports/own/${key}/metrics.json
      plots:
        - reports/own/${key}/curve.csv

  scoreboard-demo:
    cmd: python src/stage.py scoreboard demo
    deps:
      - src/ritornello/pipeline/scoreboard.py
      - reports/demo/fpga
    outs:
      - reports/demo/claims.json
      - reports/demo/index.html

  scoreboard:
    cmd: python src/stage.py scoreboard public
    deps:
      - src/ritornello/pipeline/scoreboard.py
      - reports/public/fpga
    outs:
      - reports/claims.json: {cache: false, persist: true}
      - reports/index.html: {cache: false, persist: true}
      - reports/README.md: {cache: false, persist: true}
