"""Audio thumbnails: the three methods of Felix (2016), and two of ours that look for the chorus."""

from ritornello.thumbnail.fitness import best_segment, scape_plot
from ritornello.thumbnail.methods import find_thumbnail
from ritornello.thumbnail.settings import Settings, Thumbnail

__all__ = ["Settings", "Thumbnail", "best_segment", "find_thumbnail", "scape_plot"]
