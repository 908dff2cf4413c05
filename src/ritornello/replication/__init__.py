"""What the notebooks share: datasets, evaluation, figures, parameters, pages and the pipeline.

The rest of the package is the library, which knows nothing of this one.
"""
