"""The look that all figures share."""

import matplotlib as mpl
from cycler import cycler

#: Okabe and Ito's palette, which colour-blind readers can tell apart, and a grey for baselines.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f7f7f", "#000000")


def use() -> None:
    """Apply the style to all later figures."""
    mpl.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=COLOURS),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlesize": 10.5,
            "figure.constrained_layout.use": True,
            "figure.dpi": 100,
            "figure.figsize": (8.5, 3.6),
            "figure.max_open_warning": 0,
            "font.size": 9.5,
            "grid.color": "#e4e4e4",
            "legend.frameon": False,
        }
    )
