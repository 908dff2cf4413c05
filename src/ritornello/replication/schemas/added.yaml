# What an earlier params.yaml lacks.

# Keys, each with the value that keeps that file's meaning.
keys:
  eds_energy:
    probe: {level: 0.99}
  eds_sinus:
    calibration: [-38, -37, -36, -35, -34, -33, -32, -31, -30]
    search: {filter_order: 4, digits: null}
    variants:
      levels: []
      orders: []
      runs: 9
  eds_voice:
    probe: {level: 0.99}
    versions: {likeness: 0.5, block: 20}
  fpga:
    variants:
      bits: [14, 18]
      rates: [44100]
    artist_effect: {above: 0.0, recurring: 0.25}
    coverage_trials: 1000
    precision: {quieter_db: 20.0, least_db: 40.0}
    probe: {agreement: 0.9}
  hardware:
    limit:
    timings: 20
    verdict: {speedup: 10.0, share: 1.0}
  solos:
    readings: [equations, below_15_khz, bark]
    bitrates: [192, 0]
    selection: {resamples: 39, excerpts: 120}
  thumbnail:
    rendered: [pop909]
    probe: {most_kept: 0.5, least_overlap: 0.99}
    coverage: {trials: 5000, most_missed: 0.07}
    gallery: 12
    chorus:
      penalty: 0.3
      recorded_weight: 3.0
      copies: {songs: 18, kbits: 96, faster: 4.0, cut: 3.0}

# Whole sections, which `ritornello check --complete` appends to it.
sections:
  eds_discovery:
    seed: 0
    recordings: [emotify, musifeast, songs]
    limit:
    rate: 11025
    folds: 5
    suite:
      tasks: [genre, overdrive, hits, pulses, wobble, styles, texture, backwards, reverb, vowels, mistuning]
      seconds: 60.0
    music: {seconds: 60.0, windows: 6}
    sinus: {learn: 100, test: 1000, seconds: 5.0, snr_db: -34.0, seeds: 10, effort: 30.0}
    ablation: {effort: 3.0}
    demo:
      recordings: []
      folds: 2
      suite:
        tasks: [wobble, mistuning]
        seconds: 2.0
      sinus: {learn: 24, test: 48, seconds: 0.5, snr_db: -20.0, seeds: 2, effort: 0.5}
      ablation: {effort: 0.2}
  solos_detector:
    seed: 0
    corpora: [concertos]
    limit:
    recordings: [recordings, emotify]
    players: [john-garner, minji-kim]
    soundfonts: [TimGM6mb.sf2, FluidR3_GM.sf2]
    folds: 3
    passages: {synthesiser: 12, soundfonts: 7, corpus: 4, staged: 5, recorded: 10, accompanied: 1}
    design:
      cues: [partials, steadiness, pitches, vibrato, attacks]
      relative: []
      spans: [0.5, 2.0]
      shares: {synthesiser: 3, soundfonts: 3, corpus: 1, staged: 2, recorded: 2, accompanied: 1}
      networks: 4
      units: 48
      steps: 2500
      penalty: 2.0
    bitrates: [320, 192, 128, 96, 64]
    excerpt: 30.0
    demo:
      corpora: [demo]
      limit: 6
      recordings: []
      soundfonts: []
      folds: 2
      passages: {corpus: 2}
      design: {networks: 2, units: 8, steps: 100}
      bitrates: [128]
      excerpt: 10.0
