"""Replications of five music information retrieval papers."""

__version__ = "0.1.0"
