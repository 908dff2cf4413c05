"""Schmidt, West and Kim (2009): audio features in floating point and in bit-true fixed point.

`features` is the floating-point implementation. `ritornello.fpga.fixed.extract` is the integer engine.
"""

from ritornello.fpga.design import Features
from ritornello.fpga.fast import features

__all__ = ["Features", "features"]
