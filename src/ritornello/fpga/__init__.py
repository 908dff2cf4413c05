"""Schmidt, West and Kim (2009): audio features in floating point and in bit-true fixed point."""
