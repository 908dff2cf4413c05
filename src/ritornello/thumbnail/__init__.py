"""Audio thumbnails: the three methods of Felix (2016), and two trained ones that look for the chorus."""

from ritornello.thumbnail.fitness import best_segment, scape_plot
from ritornello.thumbnail.methods import Settings, Thumbnail, find_thumbnail

__all__ = ["Settings", "Thumbnail", "best_segment", "find_thumbnail", "scape_plot"]
