"""Small scikit-learn estimators that scikit-learn lacks."""
