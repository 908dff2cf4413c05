"""Figures for the notebooks, one module an experiment."""
