# Each experiment is one notebook, run on two tiers: `dvc repro thumbnail-demo`, `dvc repro thumbnail-public`.
# A stage's `deps` are what its notebook imports; tests/pipeline/test_dvc.py checks that they are.

stages:
  inputs:
    matrix:
      tier: [demo, public]
      experiment: [thumbnail, eds_sinus, eds_energy, eds_voice, eds_ablation, fpga, hardware, solos]
    desc: Download and verify the corpora that one experiment reads
    cmd: python src/stage.py inputs ${item.tier} ${item.experiment}
    deps:
      - published.yaml
      - src/ritornello/corpora
      - src/ritornello/annotations.py
      - src/ritornello/audio.py
      - src/ritornello/cells.py
      - src/ritornello/charsets.py
      - src/ritornello/decoding.py
      - src/ritornello/errors.py
      - src/ritornello/files.py
      - src/ritornello/imports.py
      - src/ritornello/label_formats.py
      - src/ritornello/memo.py
      - src/ritornello/mp3.py
      - src/ritornello/parallel.py
      - src/ritornello/pipeline/inputs.py
      - src/ritornello/pipeline/params.py
      - src/ritornello/pipeline/schema.py
      - src/ritornello/text.py
      - src/ritornello/workspace.py
    params:
      - ${item.experiment}
    outs:
      - build/inputs/${item.tier}/${item.experiment}.json: {cache: false}

  # DVC's cache holds the demo results, where `dvc exp show` and `dvc metrics diff` find them.
  thumbnail-demo: &demo
    vars: [{name: thumbnail, tier: demo}]
    cmd: python src/stage.py notebook ${tier} ${name}
    params:
      - ${name}
    deps: &thumbnail
      - notebooks/${name}.ipynb
      - build/inputs/${tier}/${name}.json
      - requirements.txt
      - src/ritornello/annotations.py
      - src/ritornello/audio.py
      - src/ritornello/cells.py
      - src/ritornello/charsets.py
      - src/ritornello/corpora/catalogue.py
      - src/ritornello/decoding.py
      - src/ritornello/errors.py
      - src/ritornello/files.py
      - src/ritornello/imports.py
      - src/ritornello/label_formats.py
      - src/ritornello/memo.py
      - src/ritornello/mp3.py
      - src/ritornello/parallel.py
      - src/ritornello/pipeline/claims.py
      - src/ritornello/pipeline/experiment.py
      - src/ritornello/pipeline/markup.py
      - src/ritornello/pipeline/page.css
      - src/ritornello/pipeline/page.py
      - src/ritornello/pipeline/params.py
      - src/ritornello/pipeline/runner.py
      - src/ritornello/pipeline/schema.py
      - src/ritornello/plots/style.py
      - src/ritornello/plots/thumbnail.py
      - src/ritornello/stats.py
      - src/ritornello/thumbnail
      - src/ritornello/workspace.py
    outs:
      - build/notebooks/${tier}/${name}.ipynb
      - reports/${tier}/${name}/report.html
      - reports/${tier}/${name}/claims.json
      - reports/${tier}/${name}/run.json
      - reports/${tier}/${name}/tables
    metrics:
      - reports/${tier}/${name}/metrics.json
    plots:
      - reports/${tier}/${name}/figure.png
      - reports/${tier}/${name}/curve.csv: {x: "length", y: "fitness F-measure"}

  # Git holds the public results, and DVC must not delete them before a run that may fail. Git ignores the
  # executed notebook, so a fresh clone reruns the stage instead of trusting dvc.lock.
  thumbnail-public: &public
    vars: [{name: thumbnail, tier: public}]
    cmd: python src/stage.py notebook ${tier} ${name}
    params:
      - ${name}
    deps: *thumbnail
    outs:
      - build/notebooks/${tier}/${name}.ipynb: &kept {cache: false, persist: true}
      - reports/${tier}/${name}/report.html: *kept
      - reports/${tier}/${name}/claims.json: *kept
      - reports/${tier}/${name}/run.json: *kept
      - reports/${tier}/${name}/tables: *kept
    metrics:
      - reports/${tier}/${name}/metrics.json: *kept
    plots:
      - reports/${tier}/${name}/figure.png: *kept
      - reports/${tier}/${name}/curve.csv: {<<: *kept, x: "length", y: "fitness F-measure"}

  eds_sinus-demo:
    <<: *demo
    vars: [{name: eds_sinus, tier: demo}]
    deps: &eds_sinus
      - notebooks/${name}.ipynb
      - build/inputs/${tier}/${name}.json
      - requirements.txt
      - src/ritornello/corpora/catalogue.py
      - src/ritornello/eds
      - src/ritornello/errors.py
      - src/ritornello/files.py
      - src/ritornello/imports.py
      - src/ritornello/parallel.py
      - src/ritornello/pipeline/claims.py
      - src/ritornello/pipeline/experiment.py
      - src/ritornello/pipeline/markup.py
      - src/ritornello/pipeline/page.css
      - src/ritornello/pipeline/page.py
      - src/ritornello/pipeline/params.py
      - src/ritornello/pipeline/runner.py
      - src/ritornello/pipeline/schema.py
      - src/ritornello/plots/eds.py
      - src/ritornello/plots/style.py
      - src/ritornello/stats.py
      - src/ritornello/workspace.py
    plots:
      - reports/${tier}/${name}/figure.png
      - reports/${tier}/${name}/curve.csv: {x: "population", y: "median_best_r"}

  eds_sinus-public:
    <<: *public
    vars: [{name: eds_sinus, tier: public}]
    deps: *eds_sinus
    plots:
      - reports/${tier}/${name}/figure.png: *kept
      - reports/${tier}/${name}/curve.csv: {<<: *kept, x: "population", y: "median_best_r"}

  eds_energy-demo:
    <<: *demo
    vars: [{name: eds_energy, tier: demo}]
    deps: &eds_energy
      - notebooks/${name}.ipynb
      - build/inputs/${tier}/${name}.json
      - requirements.txt
      - src/ritornello/audio.py
      - src/ritornello/corpora/catalogue.py
      - src/ritornello/decoding.py
      - src/ritornello/eds
      - src/ritornello/errors.py
      - src/ritornello/files.py
      - src/ritornello/imports.py
      - src/ritornello/learners/density.py
      - src/ritornello/learners/local.py
      - src/ritornello/learners/model_tree.py
      - src/ritornello/learners/one_r.py
      - src/ritornello/learners/rules.py
      - src/ritornello/memo.py
      - src/ritornello/mp3.py
      - src/ritornello/parallel.py
      - src/ritornello/pipeline/claims.py
      - src/ritornello/pipeline/experiment.py
      - src/ritornello/pipeline/markup.py
      - src/ritornello/pipeline/page.css
      - src/ritornello/pipeline/page.py
      - src/ritornello/pipeline/params.py
      - src/ritornello/pipeline/runner.py
      - src/ritornello/pipeline/schema.py
      - src/ritornello/plots/eds.py
      - src/ritornello/plots/eds_results.py
      - src/ritornello/plots/style.py
      - src/ritornello/stats.py
      - src/ritornello/workspace.py
    plots:
      - reports/${tier}/${name}/figure.png
      - reports/${tier}/${name}/curve.csv: {x: "population", y: "fitness"}

  eds_energy-public:
    <<: *public
    vars: [{name: eds_energy, tier: public}]
    deps: *eds_energy
    plots:
      - reports/${tier}/${name}/figure.png: *kept
      - reports/${tier}/${name}/curve.csv: {<<: *kept, x: "population", y: "fitness"}

  eds_voice-demo:
    <<: *demo
    vars: [{name: eds_voice, tier: demo}]
    deps: &eds_voice
      - notebooks/${name}.ipynb
      - build/inputs/${tier}/${name}.json
      - requirements.txt
      - src/ritornello/annotations.py
      - src/ritornello/audio.py
      - src/ritornello/cells.py
      - src/ritornello/charsets.py
      - src/ritornello/corpora/catalogue.py
      - src/ritornello/decoding.py
      - src/ritornello/eds
      - src/ritornello/errors.py
      - src/ritornello/files.py
      - src/ritornello/imports.py
      - src/ritornello/label_formats.py
      - src/ritornello/learners/density.py
      - src/ritornello/learners/local.py
      - src/ritornello/learners/model_tree.py
      - src/ritornello/learners/one_r.py
      - src/ritornello/learners/rules.py
      - src/ritornello/memo.py
      - src/ritornello/mp3.py
      - src/ritornello/parallel.py
      - src/ritornello/pipeline/claims.py
      - src/ritornello/pipeline/experiment.py
      - src/ritornello/pipeline/markup.py
      - src/ritornello/pipeline/page.css
      - src/ritornello/pipeline/page.py
      - src/ritornello/pipeline/params.py
      - src/ritornello/pipeline/runner.py
      - src/ritornello/pipeline/schema.py
      - src/ritornello/plots/eds.py
      - src/ritornello/plots/eds_results.py
      - src/ritornello/plots/style.py
      - src/ritornello/stats.py
      - src/ritornello/workspace.py
    plots:
      - reports/${tier}/${name}/figure.png
      - reports/${tier}/${name}/curve.csv: {x: "population", y: "fitness"}

  eds_voice-public:
    <<: *public
    vars: [{name: eds_voice, tier: public}]
    deps: *eds_voice
    plots:
      - reports/${tier}/${name}/figure.png: *kept
      - reports/${tier}/${name}/curve.csv: {<<: *kept, x: "population", y: "fitness"}

  eds_ablation-demo:
    <<: *demo
    vars: [{name: eds_ablation, tier: demo}]
    deps: &eds_ablation
      - notebooks/${name}.ipynb
      - build/inputs/${tier}/${name}.json
      - requirements.txt
      - src/ritornello/corpora/catalogue.py
      - src/ritornello/eds
      - src/ritornello/errors.py
      - src/ritornello/files.py
      - src/ritornello/imports.py
      - src/ritornello/parallel.py
      - src/ritornello/pipeline/claims.py
      - src/ritornello/pipeline/experiment.py
      - src/ritornello/pipeline/markup.py
      - src/ritornello/pipeline/page.css
      - src/ritornello/pipeline/page.py
      - src/ritornello/pipeline/params.py
      - src/ritornello/pipeline/runner.py
      - src/ritornello/pipeline/schema.py
      - src/ritornello/plots/eds.py
      - src/ritornello/plots/style.py
      - src/ritornello/stats.py
      - src/ritornello/workspace.py
    plots:
      - reports/${tier}/${name}/figure.png
      - reports/${tier}/${name}/curve.csv: {x: "work", y: "solved_share"}

  eds_ablation-public:
    <<: *public
    vars: [{name: eds_ablation, tier: public}]
    deps: *eds_ablation
    plots:
      - reports/${tier}/${name}/figure.png: *kept
      - reports/${tier}/${name}/curve.csv: {<<: *kept, x: "work", y: "solved_share"}

  fpga-demo:
    <<: *demo
    vars: [{name: fpga, tier: demo}]
    deps: &fpga
      - notebooks/${name}.ipynb
      - build/inputs/${tier}/${name}.json
      - requirements.txt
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
      - src/ritornello/mp3.py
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
    plots:
      - reports/${tier}/${name}/figure.png
      - reports/${tier}/${name}/curve.csv: {x: "bits", y: "accuracy"}

  fpga-public:
    <<: *public
    vars: [{name: fpga, tier: public}]
    deps: *fpga
    plots:
      - reports/${tier}/${name}/figure.png: *kept
      - reports/${tier}/${name}/curve.csv: {<<: *kept, x: "bits", y: "accuracy"}

  hardware-demo:
    <<: *demo
    vars: [{name: hardware, tier: demo}]
    deps: &hardware
      - notebooks/${name}.ipynb
      - build/inputs/${tier}/${name}.json
      - requirements.txt
      - reports/${tier}/fpga/tables/word_length.csv
      - src/ritornello/audio.py
      - src/ritornello/corpora/catalogue.py
      - src/ritornello/decoding.py
      - src/ritornello/errors.py
      - src/ritornello/files.py
      - src/ritornello/fpga/cycles.py
      - src/ritornello/fpga/design.py
      - src/ritornello/fpga/fixed
      - src/ritornello/fpga/hardware
      - src/ritornello/imports.py
      - src/ritornello/memo.py
      - src/ritornello/mp3.py
      - src/ritornello/parallel.py
      - src/ritornello/pipeline/claims.py
      - src/ritornello/pipeline/experiment.py
      - src/ritornello/pipeline/markup.py
      - src/ritornello/pipeline/page.css
      - src/ritornello/pipeline/page.py
      - src/ritornello/pipeline/params.py
      - src/ritornello/pipeline/runner.py
      - src/ritornello/pipeline/schema.py
      - src/ritornello/plots/hardware.py
      - src/ritornello/plots/style.py
      - src/ritornello/stats.py
      - src/ritornello/workspace.py
    plots:
      - reports/${tier}/${name}/figure.png
      - reports/${tier}/${name}/curve.csv: {x: "bits", y: "rom_kb"}

  hardware-public:
    <<: *public
    vars: [{name: hardware, tier: public}]
    deps: *hardware
    plots:
      - reports/${tier}/${name}/figure.png: *kept
      - reports/${tier}/${name}/curve.csv: {<<: *kept, x: "bits", y: "luts"}

  solos-demo:
    <<: *demo
    vars: [{name: solos, tier: demo}]
    deps: &solos
      - notebooks/${name}.ipynb
      - build/inputs/${tier}/${name}.json
      - requirements.txt
      - src/ritornello/annotations.py
      - src/ritornello/audio.py
      - src/ritornello/cells.py
      - src/ritornello/charsets.py
      - src/ritornello/corpora/catalogue.py
      - src/ritornello/decoding.py
      - src/ritornello/errors.py
      - src/ritornello/files.py
      - src/ritornello/imports.py
      - src/ritornello/label_formats.py
      - src/ritornello/learners/c45.py
      - src/ritornello/learners/c45_prune.py
      - src/ritornello/learners/c45_split.py
      - src/ritornello/memo.py
      - src/ritornello/mp3.py
      - src/ritornello/parallel.py
      - src/ritornello/pipeline/claims.py
      - src/ritornello/pipeline/experiment.py
      - src/ritornello/pipeline/markup.py
      - src/ritornello/pipeline/page.css
      - src/ritornello/pipeline/page.py
      - src/ritornello/pipeline/params.py
      - src/ritornello/pipeline/runner.py
      - src/ritornello/pipeline/schema.py
      - src/ritornello/plots/solos.py
      - src/ritornello/plots/style.py
      - src/ritornello/solos
      - src/ritornello/stats.py
      - src/ritornello/workspace.py
    outs:
      - build/notebooks/${tier}/${name}.ipynb
      - reports/${tier}/${name}/report.html
      - reports/${tier}/${name}/claims.json
      - reports/${tier}/${name}/run.json
      - reports/${tier}/${name}/tables
      - reports/${tier}/${name}/model.json
    plots:
      - reports/${tier}/${name}/figure.png
      - reports/${tier}/${name}/curve.csv: {x: "p", y: "os"}

  solos-public:
    <<: *public
    vars: [{name: solos, tier: public}]
    deps: *solos
    outs:
      - build/notebooks/${tier}/${name}.ipynb: *kept
      - reports/${tier}/${name}/report.html: *kept
      - reports/${tier}/${name}/claims.json: *kept
      - reports/${tier}/${name}/run.json: *kept
      - reports/${tier}/${name}/tables: *kept
      - reports/${tier}/${name}/model.json: *kept
    plots:
      - reports/${tier}/${name}/figure.png: *kept
      - reports/${tier}/${name}/curve.csv: {<<: *kept, x: "p", y: "os"}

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

  solo-model:
    desc: Ship the model that the public tier trained, for `ritornello solos`
    cmd: python src/stage.py solo-model public
    deps: [reports/public/solos/model.json]
    outs:
      - src/ritornello/models/solos.json: *kept

  scoreboard-demo:
    cmd: python src/stage.py scoreboard demo
    deps:
      - src/ritornello/pipeline/scoreboard.py
      - reports/demo/thumbnail
      - reports/demo/eds_sinus
      - reports/demo/eds_energy
      - reports/demo/eds_voice
      - reports/demo/eds_ablation
      - reports/demo/fpga
      - reports/demo/hardware
      - reports/demo/solos
    outs:
      - reports/demo/claims.json
      - reports/demo/index.html

  scoreboard:
    cmd: python src/stage.py scoreboard public
    deps:
      - src/ritornello/pipeline/scoreboard.py
      - reports/public/thumbnail
      - reports/public/eds_sinus
      - reports/public/eds_energy
      - reports/public/eds_voice
      - reports/public/eds_ablation
      - reports/public/fpga
      - reports/public/hardware
      - reports/public/solos
    outs:
      - reports/claims.json: *kept
      - reports/index.html: *kept
      - reports/README.md: *kept
