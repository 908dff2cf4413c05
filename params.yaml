# One section an experiment, at the size of the public tier. A section's `demo` overrides keys on the
# demo tier. `ritornello check` refuses unknown keys and values out of range. See docs/parameters.md.

# Your own music, for `make own`: experiment: folder or CSV. For example {thumbnail: ~/music/songs}.
own: {}

# `make verify` accepts a metric within absolute + relative * |committed value|.
verify:
  absolute: 0.01
  relative: 0.02

fpga:
  seed: 0
  corpora: [emotify]  # one source of genre labels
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
  word_length:
    bits: [4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 16, 18, 20, 22, 24]
    classifier: SVM  # the paper's best
  probe:
    shuffles: 10
    gain_db: -6.0
    shift: 100  # samples
  demo:
    corpora: [demo]
    seconds: 5
    repeats: 2
    word_length:
      bits: [4, 6, 8, 10, 12, 16, 20, 24]
      classifier: SVM
