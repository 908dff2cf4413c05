
tempo:  # the paper's printed figures go here too, with their table numbers
  about:
    title: Onsets and energy
    source: A template, which replicates no paper yet
    question: Do onsets tell a track's energy?
