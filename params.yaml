# One section an experiment, at the size of the public tier. A section's `demo` overrides keys on the
# demo tier. `ritornello check` refuses unknown keys and values out of range. See docs/parameters.md, which
# also gives the field's terms for keys such as `learn`, `probe` and `sinus`.

# Your own music, for `make own`: experiment: folder or CSV. For example {thumbnail: ~/music/songs}.
own: {}

# `make verify` accepts a metric within its interval, or within absolute + relative * |committed value|.
verify:
  absolute: 0.01
  relative: 0.02

thumbnail:  # for the notebooks thumbnail, thumbnail_trained and intervals
  seed: 0
  corpora: [songs, pop909]
  rendered: [pop909]           # those that are marked as made from scores
  limit: null                  # at most this many songs of each corpus
  lengths: [10, 15, 20, 30]    # seconds: every method is run at each
  equal_length: 20             # the one of them that the tables show beside the own lengths
  settings:
    rate: 2.0                  # feature frames a second: 10 divided by a whole number
    shortest: 10.0             # bounds on a free length, in seconds
    longest: 60.0
    smoothing: 6.0             # fitness: seconds of path smoothing
    tempi: [0.8, 0.9, 1.0, 1.11, 1.25]
    transpose: true
    keep: 0.15                 # fitness: the share of cells above the threshold
    penalty: -2.0              # fitness: the value of the others
    lag_length: 20.0           # Bartsch-Wakefield: its own length, in seconds
    min_lag: 20.0
    latest_start: 0.75         # as a share of the song
    summary_length: 30.0       # Cooper-Foote: its own length, in seconds
  penalties: [0.03, 0.3, 3.0]  # refrain: pulls towards the prior weights, chosen without the tested artist
  chorus:
    penalty: 0.3               # the pull of its weights towards 0
    recorded_weight: 3.0       # in training, of an artist who is not in a `rendered` corpus
    copies: {songs: 18, kbits: 96, faster: 4.0, cut: 3.0}  # degraded copies of songs of each corpus; percent, seconds
  probe:
    songs: 6                   # of each corpus
    gain: -12.0                # decibels
    delay: 3.3                 # seconds of silence put in front
    most_kept: 0.5             # of a method's gain over a random excerpt, against other songs' labels
    least_overlap: 0.99        # of a thumbnail with itself, after the change of gain
  coverage:
    trials: 5000               # simulated data sets for each case
    most_missed: 0.07          # the share of 95% intervals that may miss the truth
  verdict:
    margin: 0.0                # T1 holds if the 95% interval of the gain in F lies above this
    start_tolerance: 0.5       # seconds, for Figure 4
  gallery: 12                  # songs of each corpus whose thumbnails are drawn; null for all
  demo:
    corpora: [demo]
    chorus: {copies: {songs: 1}}
    probe: {songs: 2, gain: -12.0, delay: 3.3}
    coverage: {trials: 100, most_missed: 0.16}  # so few trials tell only a gross fault

eds_sinus:
  seed: 0
  signals:
    learn: 100
    test: 1000  # many, as r turns on the few signals with the sinusoid next to the noise
    rate: 11025  # Hz
    seconds: 5
    frequencies: [10, 1000]  # Hz, of the sinusoid
    band: [1000, 2000]  # Hz, of the noise
    snr_db: null  # of the sinusoid against the noise; null takes a level from `calibration`
  # dB: the level is used at which the best LLD, on the training signals, is nearest to the published r
  calibration: [-38, -37, -36, -35, -34, -33, -32, -31, -30]
  example: {frequency: 650, cutoff: 1000}  # Hz: Figures 1 and 2 of the papers
  cutoffs: [50, 100, 200, 300, 500, 700, 1000, 1500]  # Hz, tried in the published formula
  runs: 12  # searches, each with its own seed
  search:
    patterns:  # the papers' two; x is any of t, f and a
      - "!_x(Signal)"
      - "?_x(!_Vx(Split(*_t:a(Signal))))"
    population: 40
    generations: 1000
    patience: 8  # populations without improvement
    threshold: 0.999  # the fitness that ends a run
    budget: 5000  # work for one run; an Fft of every signal is about 5
    max_size: 10  # operators in one function
    max_cost: 30  # work for one function
    filter_order: 2
    digits: 5  # of a fitness, so that rounding errors never count as an improvement
  variants:  # each changes one thing
    levels: [-30, -25]  # dB
    orders: [4]
    runs: 9  # for each of them; fewer than 6 give no interval
  probe:
    budget: 600  # for the search on shuffled labels
    chance: 0.3  # and the correlation that its winner must stay below on the test signals
    shift: 0.05  # seconds
    gain: 0.1
    agreement: 0.99  # the least correlation with the first values; for the shift, times the function's r²
  verdict:
    goal: 0.99  # the correlation on unseen signals that the median run must reach
    # The other limits are yardsticks in the report, and decide no verdict.
    lld: 0.9  # for the best LLD's correlation
    error: 20  # Hz: twice the published error of EDS
    error_ratio: 10  # for the best LLD's error, as a multiple of that of EDS
    share: 0.5  # of runs that reach the goal within the published number of populations
  demo:
    signals: {learn: 48, test: 200, seconds: 1}
    calibration: [-30, -28, -26, -24]
    cutoffs: [50, 200, 700, 1500]
    runs: 2
    search: {budget: 1000}
    variants: {levels: [-20], runs: 2}
    probe: {budget: 300}

eds_energy:
  seed: 0
  corpora: [emotify, musifeast]  # each is trained and tested on its own
  limit: null  # the most tracks to read
  rate: 11025  # Hz
  seconds: 5  # of a clip
  size: 200  # the most clips in a training set, and in a test set
  folds: 2  # of artists; each is the test set once
  runs: 11  # searches in each fold; EDS II made 22 on its one split
  search:
    patterns:
      - "!_x(Signal)"
      - "?_x(!_Vx(Split(*_t:a(Signal))))"
    population: 30
    generations: 1000
    patience: 5  # populations without improvement
    threshold: null
    budget: 2500  # work for one run; an Fft of every clip is about 5
    max_size: 10
    max_cost: 30
  model:
    criterion: correlation
    max_features: 25
    folds: 5  # by artist, within the training set
  probe:
    runs: 2  # on shuffled labels, in each fold
    budget: 400
    level: 0.99  # of the interval that must then reach down to chance
    shift: 0.05  # seconds
    gain: 0.1
    agreement: 0.9  # the least correlation with the first predictions
  resamples: 2000  # of the bootstrap that is shown beside the intervals
  verdict:
    lead: 0  # the interval of the difference from the LLDs must lie above this
    share: 0.5  # the share of runs that beat the best LLD is compared with this; it earns no verdict
  demo:
    corpora: [demo]
    seconds: 2
    size: 40
    folds: 2
    runs: 2
    search: {population: 16, budget: 400}
    model: {max_features: 3, folds: 2}
    probe: {budget: 150}
    resamples: 200

eds_voice:
  seed: 0
  corpora: [songs]  # one corpus
  limit: null  # the most tracks to read
  rate: 11025  # Hz
  seconds: 5  # of a clip
  gap: 0.5  # seconds: a pause between syllables up to this long counts as sung
  paired: true  # each artist gives equally many clips of both classes
  sung: 0.5  # the least share of a clip that is sung, for it to have voice
  versions:  # a song against its instrumental version
    likeness: 0.5  # the least correlation of their aligned waveforms
    block: 20  # seconds: the interval counts passages this close as one group
  size: 200  # the most clips in a training set, and in a test set
  folds: 4  # of artists; each is the test set once
  runs: 6  # searches in each fold; EDS II made 107 on its one split
  search:
    patterns:
      - "!_x(Signal)"
      - "?_x(!_Vx(Split(*_t:a(Signal))))"
    population: 30
    generations: 1000
    patience: 5  # populations without improvement
    threshold: null
    budget: 2500  # work for one run; an Fft of every clip is about 5
    max_size: 10
    max_cost: 30
  model:
    criterion: accuracy
    max_features: 25
    folds: 5  # by artist, within the training set
  probe:
    runs: 2  # on shuffled labels, in each fold
    budget: 400
    level: 0.99  # of the interval that must then reach down to chance
    shift: 0.05  # seconds
    gain: 0.1
    agreement: 0.9  # the least share of answers that stay the same
  resamples: 2000  # of the bootstrap that is shown beside the intervals
  verdict:
    lead: 0  # the interval of the difference from the LLDs must lie above this
    share: 0.5  # the share of runs that beat the best LLD is compared with this; it earns no verdict
  demo:
    corpora: [demo]
    seconds: 2
    size: 40
    folds: 2
    runs: 2
    search: {population: 16, budget: 400}
    model: {max_features: 3, folds: 2}
    probe: {budget: 150}
    resamples: 200

eds_ablation:
  seed: 0
  signals:  # the sinusoid problem, smaller, to afford many runs
    learn: 40
    test: 100
    rate: 11025  # Hz
    seconds: 1
    frequencies: [10, 1000]  # Hz, of the sinusoid
    band: [1000, 2000]  # Hz, of the noise
    snr_db: -23  # gives the spectrum that -30 dB gives over 5 s
  runs: 30  # for each of the seven variants
  search:
    patterns:
      - "!_x(Signal)"
      - "?_x(!_Vx(Split(*_t:a(Signal))))"
    population: 40
    generations: 1000
    patience: null  # only the threshold and the budget end a run
    threshold: 0.99  # the goal
    budget: 2000  # work for one run; an Fft of every signal is about 5
    max_size: 10
    max_cost: 30
    cache_mb: 40  # as many results as the usual 1000 MB hold for 200 signals of 5 s
    disk_mb: 20
  probe: {runs: 2, gain: 0.1, agreement: 0.99}
  verdict:
    ratio: 1  # without a part, the interval of the work relative to the full system must lie above this
    alpha: 0.05  # and Holm's p-value below this
  demo:
    signals: {learn: 24, test: 48, seconds: 0.5, snr_db: -20}
    runs: 3
    search: {population: 24, budget: 500}
    probe: {runs: 1}

eds_discovery:
  seed: 0
  recordings: [emotify, musifeast, songs]  # for the suite, and for energy, arousal and voice
  limit: null  # the most tracks to read for those three
  rate: 11025  # Hz
  folds: 5  # of the groups, as in `eds fit`
  suite:
    tasks: [genre, overdrive, hits, pulses, wobble, styles, texture, backwards, reverb, vowels, mistuning]
    seconds: 60.0  # the time limit that each task's work is planned for
  music:  # energy, arousal and voice
    seconds: 60.0
    windows: 6  # of 5 s, that a track's functions are averaged over
  sinus:  # the problem of eds_sinus, at the level that it takes
    learn: 100
    test: 1000
    seconds: 5.0
    snr_db: -34.0
    seeds: 10  # each with signals of its own
    effort: 30.0  # of a search, in nominal seconds of one core
  ablation:
    effort: 3.0
  demo:
    recordings: []
    folds: 2
    suite: {tasks: [wobble, mistuning], seconds: 2.0}
    sinus: {learn: 24, test: 48, seconds: 0.5, snr_db: -20.0, seeds: 2, effort: 0.5}
    ablation: {effort: 0.2}

fpga:
  seed: 0
  corpora: [emotify, musifeast]  # sources of genre labels; the first is studied in full, the others confirm
  limit: null  # at most so many tracks
  seconds: 30  # from the start of each track
  rate: 22050  # Hz; a frame is then the 23 ms of the paper's section 5.1
  folds: 5  # splits in one repeat of either protocol, each of which tests one part in `folds`
  repeats: 10
  classifiers:
    min_leaf: 2  # the fewest tracks in a leaf of either tree
    cart_alpha: 0.01  # CART's price of a leaf
    confidence: 0.25  # J48's pruning confidence
    cost: 1.0  # the SVM's C
  # A difference in accuracy is negligible if its whole 95% interval lies within this many points of 0.
  # 3 is a little over the standard error of one accuracy on 400 tracks.
  margin: 3.0
  variants:  # F1 is also judged with each of these in turn
    bits: [14, 18]
    rates: [44100]  # Hz
  artist_effect:
    above: 0.0  # F2 holds if the whole interval lies above this many points
    recurring: 0.25  # it is judged where at least this share of the tracks have an artist who recurs
  coverage_trials: 1000  # simulated corpora, on which F1's intervals are tried
  word_length:
    bits: [4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 16, 18, 20, 22, 24]
    classifier: SVM  # the paper's best
  precision:  # the test of the precise design
    quieter_db: 20.0  # each track is also played this much quieter
    least_db: 40.0  # the MFCCs over their error
  probe:
    shuffles: 10
    gain_db: -6.0
    shift: 100  # samples
    agreement: 0.9  # the least share of answers that stay the same
  demo:
    corpora: [demo]
    seconds: 5
    repeats: 2
    variants: {bits: [12], rates: []}
    coverage_trials: 50
    word_length:
      bits: [4, 6, 8, 10, 12, 16, 20, 24]
      classifier: SVM

hardware:
  seed: 0
  corpora: [emotify]  # one source of genre labels; one clip of each genre is simulated
  limit: null  # the most tracks to draw those clips from
  rate: 22050  # Hz, as in fpga
  bits: 16  # the word length of the engine under test; 16 gives the paper's
  seconds: 30  # from the start of each clip
  compiled: true  # CXXRTL, which needs a C++ compiler. Without it, allow about half a second a frame
  synthesis: true  # Yosys, about half a minute for each family and word length
  word_lengths: [4, 8, 12, 16, 20, 24]  # synthesised for Virtex-II Pro
  place_and_route: false  # route with nextpnr in place of the recorded clock; needs the `place-and-route` extra
  timings: 20  # measurements of each kind of software
  capacity:  # of the XC2VP30
    luts: 27000
    flip_flops: 27000
    multipliers: 136
    block_ram_kb: 2448
  verdict:
    speedup: 10.0  # F3 holds if the engine is over this many times as fast as software
    share: 1.0  # F4 holds if it takes at most this share of every resource
  demo:
    corpora: [demo]
    limit: 2
    seconds: 0.04
    compiled: false
    synthesis: false

solos:
  seed: 0
  corpora: [concertos]
  limit: null  # at most this many movements of each corpus
  recordings: [recordings, emotify]  # real music that only tests the detector; [] leaves those tests out
  readings: [equations, below_15_khz, bark]  # variants of crest and flatness; the first gives the verdicts
  bitrates: [192, 0]  # kbit/s of the MP3 that the audio goes through, 0 for none; the first gives the verdicts
  unseen: [flute, horn]  # instruments that are evaluated and never trained on
  example: clarinet  # the instrument of the worked example, if there is one
  folds: 3  # of works; each in turn evaluates, while the next tests and the rest train
  excerpt: 30.0  # seconds, half of them solo
  excerpts_per_work: 12
  selection:
    sets: 10  # random sets
    votes: 8  # how many of them must choose a feature
    resamples: 39  # of the works; the fewest whose range is a 95% interval
    excerpts: 120  # in a resample, as in the paper's training set
  settings:  # seconds; all but the neighbourhood are the paper's
    segment_frame: 5.0
    window: 10.0
    smoothing: 5.0
    history: 5.0
    neighbourhood: 2.0
  grid:  # what the paper leaves open, tuned on the training set by the share of correct frames
    costs: [0.1, 1.0, 10.0]  # the SVM's C
    widths: [0.1, 0.3, 1.0]  # the kernel's gamma times the number of features
    levels: [1.0, 1.1, 1.25, 1.5]  # the peak picker's multiple of the median
    morphologies: [1.0, 2.0, 4.0]  # seconds
    penalties: [0.25, 0.5, 1.0, 2.0, 4.0, 8.0]  # Viterbi's price of a change, in nats times seconds
    folds: 3
    step: 1.0  # seconds between the segment-frames that train and test
  metrics: {p: 0.8, window: 2.0}
  resamples: 2000  # of the bootstrap over shuffled labels
  probes: {shuffles: 40, pieces: 6, seconds: 120.0, gain: -20.0}  # gain in dB
  rules:  # for the verdicts; margins are in percentage points
    cd_margin: 5.0  # CD may fall this far short of the paper's
    classifier_margin: 3.0  # classifiers this close are equivalent
    instrument_margin: 5.0  # leaving an instrument out may cost this much CD
    least_works: 3  # a subset of fewer works decides nothing
    least_features: 4  # of the paper's five descriptors, which the selection must choose
  demo:
    corpora: [demo]
    recordings: [demo]
    readings: [equations, bark]
    bitrates: [0]
    selection: {sets: 3, votes: 2, resamples: 3, excerpts: 20}
    grid: {costs: [1.0, 10.0], widths: [0.3], step: 2.0}
    resamples: 200
    probes: {shuffles: 3, pieces: 2, seconds: 45.0}

solos_detector:
  seed: 0
  corpora: [concertos]
  limit: null  # at most this many movements of each corpus
  recordings: [recordings, emotify]  # real concertos, and real clips of one instrument or an ensemble
  players: [john-garner, minji-kim]  # whose clips may be trained on; the others only test
  soundfonts: [TimGM6mb.sf2, FluidR3_GM.sf2]  # one that is not installed is left out, and the report says so
  folds: 3  # of the corpora's works
  passages:  # training examples of each kind, for one movement; `recorded` grows with the root of a recording's length
    {synthesiser: 12, soundfonts: 7, corpus: 4, staged: 5, recorded: 10, accompanied: 1}
  design:
    cues: [partials, steadiness, pitches, vibrato, attacks]  # feature families; the others are bass, balance and level
    relative: []  # families that are also read against the rest of the piece
    spans: [0.5, 2.0]  # seconds over which the features are averaged
    shares:  # the weight of each kind in training
      {synthesiser: 3, soundfonts: 3, corpus: 1, staged: 2, recorded: 2, accompanied: 1}
    networks: 4
    units: 48  # in each network's hidden layer
    steps: 2500
    penalty: 2.0  # the decoder's price of a change, in nats times seconds
  bitrates: [320, 192, 128, 96, 64]  # kbit/s of the MP3 copies that are scored
  excerpt: 30.0  # seconds, half of them solo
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
