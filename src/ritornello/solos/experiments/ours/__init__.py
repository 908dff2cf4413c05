"""The steps, tables, figures and sentences of the notebook on our own detector."""
