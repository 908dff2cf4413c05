
tempo:
  seed: 0
  corpora: [emotify]
  limit: null  # the most tracks to read
  seconds: 10  # from the start of each track
  folds: 5  # of artists
  margin: 0.0  # the claim holds if the whole interval of the difference in r lies above this
  demo:
    corpora: [demo]
    seconds: 2
    folds: 2
