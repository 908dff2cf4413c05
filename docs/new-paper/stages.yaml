
  tempo-demo:
    vars: [{name: tempo, tier: demo, paper: tempo.py, x: split, y: r}]
    meta: {minutes: 0.2}
    cmd: python src/stage.py notebook demo tempo
    params: [tempo]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve

  tempo-public:
    vars: [{name: tempo, tier: public, paper: tempo.py, x: split, y: r}]
    meta: {minutes: 1}
    cmd: python src/stage.py notebook public tempo
    params: [tempo]
    deps: *code
    outs: *results
    metrics: *metrics
    plots: *curve
