"""The feature engine as synthesisable hardware, in Amaranth. See docs/hardware.md."""

from importlib.util import find_spec

if find_spec("amaranth") is None:
    raise ModuleNotFoundError(
        "the hardware needs Amaranth: install Ritornello with its `hardware` extra", name="amaranth"
    )

from ritornello.fpga.hardware.engine import Engine, to_verilog

__all__ = ["Engine", "to_verilog"]
