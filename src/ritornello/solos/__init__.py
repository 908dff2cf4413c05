"""Solo phrases in concertos, after Fuhrmann, Herrera and Serra.

Audio becomes `descriptors`, their statistics over segment-frames become `features`, and a
`model.Model` turns those into segments with an SVM and a decoder from `segmentation`.
Nothing is imported here, so that `metrics` can be used on its own.
"""
