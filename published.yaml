# The figures that the papers print, with their table or section numbers. `about` introduces a paper on
# the scoreboard, which has them in this order.

eds:
  about:
    title: EDS vs LLD
    source: Pachet and Zils, two papers on the Extractor Discovery System
    question: Do discovered features beat low-level descriptors?
    terms: >-
      It evolves formulas that measure something in a sound, and competes with low-level descriptors (LLDs), the
      standard measures. *r* is a correlation (1 is perfect).
  energy:
    error:  # EDS I, Table 2: mean model error in percent. Its text has 11.4 for the last.
      Random: 21.0
      Best LLD: 16.9
      LLD combination: 12.1
      Best EDS: 14.5
      LLD + EDS: 11.3
    uncertainty:  # EDS I, section 3.2: the +- of those errors
      Best LLD: 1.5
      LLD combination: 1.9
      Best EDS: 1.8
      LLD + EDS: 1.9
    correlation:  # EDS I, section 3.2: single features, on the learning set
      Random: 0.03
      Best LLD: 0.53
      Best EDS: 0.68
    features:  # EDS II, section 5.1: correlation
      Best LLD:
        formula: Mean (SpectralSkewness (Split (Signal, 250.0)))
        learn: 0.548
        test: 0.658
      Best EDS:
        formula: Square (Log10 (Mean (Min (Fft (Split (Testwav, 4009))))))
        learn: 0.744
        test: 0.812
    models:  # EDS II, section 5.1: correlation, and error in percent
      LLD model:
        learner: model tree
        features: 25
        learn: 0.698
        test: 0.810
        error: 12.80
        error_in_brackets: 13.26  # not explained
      EDS model:
        learner: linear
        features: 4
        learn: 0.780
        test: 0.836
        error: 11.52
        error_in_brackets: 13.06
    runs: 22  # EDS II, section 5.1.2
    better_runs:  # the share of them that beat the best LLD
      learn: 1.0
      test: 0.91
  voice:
    recognition:  # EDS I, Table 3: percent. Its text has 84.0 for the last.
      Random: 50.0
      Best LLD: 61.0
      LLD combination: 63.0
      Best EDS: 73.5
      LLD + EDS: 84.5
    uncertainty:  # EDS I, section 3.3: the +- of those rates
      Best LLD: 10.2
      LLD combination: 11.4
      Best EDS: 9.4
      LLD + EDS: 7.7
    correlation:  # EDS I, section 3.3: single features, on the learning set
      Random: 0.05
      Best LLD: 0.28
      Best EDS: 0.54
    features:  # EDS II, section 5.2: Fisher's criterion
      Best LLD:
        formula: SpectralSpread (Testwav)
        learn: 0.282
        test: 0.215
      Best EDS:
        formula: Log10 (Range (Derivation (Sqrt (Blackman (MelBands (Testwav, 24.0))))))
        learn: 1.209
        test: 0.831
    models:  # EDS II, section 5.2: percent
      LLD model:
        learner: naive Bayes
        features: 8
        learn: 72.0
        test: 69.5
      EDS model:
        learner: kNN
        features: 12
        learn: 86.5
        test: 78.5
    runs: 107  # EDS II, section 5.2.2
    better_runs:  # the share of them that beat the best LLD; on test the paper says "more than"
      learn: 1.0
      test: 0.90
  sinus:  # EDS I, section 3.1
    lld:
      name: Spectral Flatness
      correlation: 0.63
      error: 226  # Hz
    eds:
      formula: MaxPos (FFT (LpFilter (Signal, fc Hz)))
      correlation: 0.99
      error: 10  # Hz
    cutoffs: [50, 700]  # Hz: the values of fc that give this correlation
    populations: 10  # after which the search has settled on the formula

fpga:
  about:
    title: FPGA vs float
    source: Schmidt, West and Kim (2009), on feature extraction in gate arrays
    question: What does fixed point cost?
    terms: >-
      Such chips (FPGAs) compute in fixed point, that is with whole numbers. The features are mainly MFCCs, the
      usual summary of timbre.
  # Schmidt, West and Kim (2009). Times are text, so that their printed digits are kept.
  clock_mhz: 80  # section 4
  frame_ms: 23  # section 5.1
  latency:  # section 4: cycles until the first frame
    spectrogram: 1123
    spectral shape: 2048
    MFCC: 2560
  table_1:
    - feature: spectrogram
      engines: 1
      first_frame_us: "14.04"
      later_frames_us: "6.400"
      three_seconds_ms: "3.316"
      thirty_seconds_ms: "33.08"
    - feature: spectrogram
      engines: 17
      first_frame_us: "14.04"
      later_frames_us: "0.376"
      three_seconds_ms: "0.206"
      thirty_seconds_ms: "1.953"
  table_2:  # seconds for a 30 s clip; the software ran on one core of a 2.4 GHz Core 2
    M2K: 0.483
    MATLAB: 0.364
    FPGA: 0.033
  table_3:
    - feature: spectral shape
      engines: 1
      first_frame_us: "25.60"
      three_seconds_ms: "3.328"
      thirty_seconds_ms: "33.09"
    - feature: spectral shape
      engines: 6
      first_frame_us: "25.60"
      three_seconds_ms: "0.576"
      thirty_seconds_ms: "5.536"
    - feature: MFCC
      engines: 1
      first_frame_us: "32.00"
      three_seconds_ms: "3.334"
      thirty_seconds_ms: "33.10"
    - feature: MFCC
      engines: 6
      first_frame_us: "32.00"
      three_seconds_ms: "0.582"
      thirty_seconds_ms: "5.542"
  table_4:  # tracks
    Ambient: 100
    Classical: 100
    Electronic: 100
    Ethnic: 100
    Jazz and Blues: 100
    Rock: 100
  table_5:  # artist-filtered accuracy in percent; SVM is the paper's "Linear SMO"
    M2K:
      CART: 36.43
      J48: 36.79
      LDA: 35.70
      SVM: 45.36
    MATLAB:
      CART: 34.24
      J48: 35.15
      LDA: 37.16
      SVM: 46.63
    FPGA:
      CART: 34.24
      J48: 34.97
      LDA: 37.89
      SVM: 49.00
  table_6:  # cross-validated accuracy in percent
    M2K:
      CART: 41.67
      J48: 44.50
      LDA: 41.17
      SVM: 59.17
    MATLAB:
      CART: 38.83
      J48: 40.83
      LDA: 40.67
      SVM: 56.67
    FPGA:
      CART: 42.67
      J48: 39.83
      LDA: 41.33
      SVM: 57.50
  hardware:  # section 4
    frame_interval: 512  # cycles
    chip:  # the XC2VP30
      slices: 13969
      multipliers: 136
      block_ram_kb: 2448
    full_design:
      slices: 15542
      multipliers: 145
      block_ram_kb: 1080
    spectrum:  # the FFT and the energy alone
      multipliers: 8
      copies: 17
    multipliers:  # section 3.1.2
      mel: 40
      dct: 20

thumbnail:
  about:
    title: Thumbnails
    source: Felix (2016), on three methods of audio thumbnailing
    question: Which thumbnail method is best?
    terms: >-
      A thumbnail is the excerpt that stands for a song. *Fitness* looks for what repeats, and *Cooper-Foote* for
      what is most like the whole. *Bartsch-Wakefield* is a third method, and *overlap F* scores an excerpt from 0
      to 1.
  # Felix (2016). The report has no table of results: these are its only figures.
  figure_3:
    hertz:
      - 1000
      - 500
      - 2000
    seconds:
      - 30
      - 40
      - 30
  figure_4:
    lengths:
      - 20
      - 30
      - 40
    best_start: 30
  section_4:
    finding: an advantage for fitness

solos:
  about:
    title: Solos
    source: Fuhrmann, Herrera and Serra, on detecting solo phrases
    question: Can solos be found?
    terms: >-
      To oversegment is to split a passage wrongly, and to undersegment is to run two together. *CD* is the share of
      the time that gets the right label.
  citation: Fuhrmann, Herrera and Serra, Detecting Solo Phrases in Music using Spectral and Pitch-related Descriptors
  logistic_weights:  # section 2.1
    PIC: 0.23
    SDC: 2.26
    SFL: 0.63
    SF: 0.41
    SC: 0.56
  table_2:  # z of the Mann-Whitney test
    PIC: -10.87
    SDC: 8.0
    SFL: 1.16
    SF: -9.22
    SC: -9.57
  table_3:  # accuracy in percent
    10NN: 79.9
    C4.5: 82.3
    ANN: 82.4
    logistic: 82.5
    SMO: 82.7
    libSVM: 82.7
  table_4:
    boundary: {precision: 0.21, recall: 0.74}
    classifier: {s_corr: 74, ns_corr: 83, cd: 76, cg: 84, us: 15, os: 65}
    joint: {precision: 0.37, recall: 0.59, s_corr: 74, ns_corr: 85, cd: 77, cg: 76, us: 22, os: 52}
  table_5:
    cello: {precision: 0.19, recall: 0.38, s_corr: 71, ns_corr: 71, cd: 70, cg: 77, us: 21, os: 65}
    clarinet: {precision: 0.34, recall: 0.66, s_corr: 72, ns_corr: 91, cd: 79, cg: 85, us: 14, os: 65}
    oboe: {precision: 0.26, recall: 0.55, s_corr: 73, ns_corr: 90, cd: 79, cg: 83, us: 14, os: 62}
    piano: {precision: 0.41, recall: 0.39, s_corr: 74, ns_corr: 71, cd: 72, cg: 44, us: 54, os: 37}
    saxophone: {precision: 0.35, recall: 0.61, s_corr: 76, ns_corr: 94, cd: 81, cg: 85, us: 13, os: 53}
    violin: {precision: 0.42, recall: 0.62, s_corr: 72, ns_corr: 74, cd: 74, cg: 67, us: 29, os: 48}
    flute: {precision: 0.38, recall: 0.73, s_corr: 76, ns_corr: 92, cd: 81, cg: 85, us: 14, os: 57}
    horn: {precision: 0.58, recall: 0.77, s_corr: 78, ns_corr: 95, cd: 83, cg: 84, us: 13, os: 30}
  table_6:
    baroque: {precision: 0.33, recall: 0.68, s_corr: 76, ns_corr: 93, cd: 82, cg: 87, us: 11, os: 50}
    classical: {precision: 0.33, recall: 0.53, s_corr: 75, ns_corr: 79, cd: 76, cg: 72, us: 26, os: 61}
    romantic: {precision: 0.42, recall: 0.54, s_corr: 75, ns_corr: 79, cd: 76, cg: 68, us: 29, os: 49}
    contemporary: {precision: 0.34, recall: 0.55, s_corr: 70, ns_corr: 79, cd: 73, cg: 70, us: 28, os: 49}
