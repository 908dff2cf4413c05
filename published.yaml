# The figures that the papers print, with their table or section numbers.

fpga:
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
