"""Makes a figure drawn with plain matplotlib speak the report's language."""

from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter, ScalarFormatter

from epilab.language._code import translate_label
from epilab.plots._canvas import Ticks, _Drawing, log_scale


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
                elif isinstance(formatter, LogFormatter) and axis.get_scale() == "log":
                    log_scale(axes, name)
    texts += [text for legend in legends for text in [legend.get_title(), *legend.get_texts()]]
    for text in texts:
        text.set_text(translate_label(text.get_text()))
