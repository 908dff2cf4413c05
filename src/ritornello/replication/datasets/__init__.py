"""The corpora: manifest, download, and one loader each."""
