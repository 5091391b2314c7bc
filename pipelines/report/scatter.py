"""Predicted against measured life."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from textwrap import fill

import numpy as np

from .chart import GUIDE, MARKERS, chart, in_legend
from .content import Figure

_LONGEST_LINE = 36
"""Of the legend, in letters. The figure widens with it, so that the plot keeps its size."""


def life_scatter(
    name: str,
    caption: str,
    series: Mapping[str, tuple[Sequence[float], Sequence[float]]],
    unit: str = "cycles",
) -> Figure:
    """Each series is (measured, predicted). The band spans a factor of two either way."""
    lives = np.concatenate([np.asarray(pair, dtype=float).ravel() for pair in series.values()])
    lives = lives[np.isfinite(lives) & (lives > 0)]
    span = np.array([lives.min() / 1.6, lives.max() * 1.6])
    letters = min(max(map(len, series)), _LONGEST_LINE)
    with chart(name, caption, width=max(6.2, 5.2 + 0.065 * letters), height=4.4) as drawing:
        (axes,) = drawing.axes
        axes.fill_between(span, span / 2, span * 2, color="#eef2f6", label="factor of 2")
        axes.plot(span, span, **GUIDE)
        for factor in (0.5, 2):
            axes.plot(span, span * factor, linestyle="--", **GUIDE)
        for (label, (measured, predicted)), marker in zip(series.items(), cycle(MARKERS)):
            axes.plot(
                measured, predicted, marker, label=in_legend(label), fillstyle="none", mew=1.4
            )
        axes.set(xscale="log", yscale="log", xlim=span, ylim=span)
        axes.set(xlabel=f"measured life [{unit}]", ylabel=f"predicted life [{unit}]")
        for text in drawing.canvas.legend(loc="outside right upper").get_texts():
            text.set_text(fill(text.get_text(), _LONGEST_LINE))
    return drawing.figure
