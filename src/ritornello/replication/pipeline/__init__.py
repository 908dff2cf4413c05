"""Running the notebooks through papermill and DVC."""
