"""Audio thumbnails: the three methods of Felix (2016), and a fourth that looks for the refrain."""

from ritornello.thumbnail.fitness import best_segment, scape_plot
from ritornello.thumbnail.methods import find_thumbnail
from ritornello.thumbnail.settings import Settings, Thumbnail

__all__ = ["Settings", "Thumbnail", "best_segment", "find_thumbnail", "scape_plot"]
