"""Makes a figure drawn with plain matplotlib speak the report's language, and keeps ticks apart."""

from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator, LogFormatter, ScalarFormatter

from epilab.language._code import translate_label
from epilab.plots._canvas import Ticks, _Drawing, _LogTicks, log_scale
from epilab.plots._dynamics import _fit_ticks, rotating


def localise(drawing: Figure) -> None:
    """Translate its labels, and write its ticks as the language does. Chosen formats stay."""
    if isinstance(drawing, _Drawing):  # the package's own figures are drawn that way
        return
    texts: list[Text] = list(drawing.texts)
    legends = list(drawing.legends)
    for axes in drawing.axes:
        texts += [axes.title, *axes.texts]
        legends += filter(None, [axes.get_legend()])
        for name in "xyz":
            if axis := getattr(axes, f"{name}axis", None):
                texts.append(axis.label)
                formatter = axis.get_major_formatter()
                if type(formatter) is ScalarFormatter:
                    axis.set_major_formatter(Ticks())
                    _make_room(axes, name)
                elif isinstance(formatter, LogFormatter) and axis.get_scale() == "log":
                    log_scale(axes, name)
    texts += [text for legend in legends for text in [legend.get_title(), *legend.get_texts()]]
    for text in texts:
        text.set_text(translate_label(text.get_text()))
    if [axes.name for axes in drawing.axes] == ["3d"]:
        vars(drawing)["plotly"] = rotating(drawing.axes[0])


def part_ticks(drawing: Figure) -> None:
    """Once it is laid out, drop every second number of a horizontal axis on which they touch."""
    for axes in drawing.axes:
        axis = axes.xaxis
        if axes.name == "3d" or not isinstance(axis.get_major_formatter(), Ticks | _LogTicks):
            continue
        low, high = sorted(axis.get_view_interval())
        labels = [x for x in axis.get_ticklabels() if low <= x.get_position()[0] <= high]
        boxes = [x.get_window_extent() for x in labels if x.get_text() and not x.get_rotation()]
        if not any(a.padded(drawing.dpi / 18).overlaps(b) for a, b in pairwise(boxes)):
            continue
        if len(labels) > 2:
            axis.set_ticks([x.get_position()[0] for x in labels[::2]])
        else:  # one number would give no scale
            (left, right), gap = boxes, drawing.dpi / 12
            room = abs(right.x0 + right.x1 - left.x0 - left.x1) - gap
            ratio = room / (left.width + right.width)
            size = min(max(ratio, 0.8), 0.9) * float(labels[0].get_fontsize())
            axis.set_tick_params(labelsize=size, labelrotation=25 if ratio < 0.8 else 0)


def _make_room(axes: Axes, name: str) -> None:
    """Ticks are written out in full, so fewer of them fit side by side."""
    axis, grid = getattr(axes, f"{name}axis"), axes.get_gridspec()
    if type(axis.get_major_locator()) is not AutoLocator:
        return
    if axes.name == "3d":
        longest = _fit_ticks(axis, 4, room=32)
        axis.labelpad = (
            4 * max(0, longest - 4) if name == "z" else min(2.5 * max(0, longest - 4), 12)
        )
        axis.set_tick_params(pad=1.5 * max(0, longest - 4) if name == "z" else 0, labelsize=7)
    elif name == "x" and grid:
        _fit_ticks(axis, max(4, 12 // grid.ncols), room=72 // grid.ncols)
