import os
import subprocess
import sys

from matplotlib.figure import Figure

from epilab.plots._canvas import Ticks
from epilab.plots._plain import part_ticks

DRAW = """
import io
from epilab import plots
drawing, axes = plots.canvas()
axes.set_title("zażółć ґєії R₀")
drawing.savefig(out := io.BytesIO(), format="pdf", metadata={"CreationDate": None})
print(out.getvalue().hex())
"""


def test_a_damaged_cached_font_is_made_again(tmp_path):
    def draw():
        environment = os.environ | {"EPILAB_CACHE": str(tmp_path)}
        command = [sys.executable, "-W", "error::UserWarning", "-c", DRAW]
        return subprocess.run(command, env=environment, check=True, capture_output=True).stdout

    first = draw()
    [font] = tmp_path.glob("fonts/*")
    whole = font.read_bytes()
    font.write_bytes(whole[: len(whole) // 2])
    assert draw() == first
    assert font.read_bytes() == whole


def test_numbers_that_touch_on_an_axis_are_thinned():
    drawing = Figure(figsize=(2, 2))
    axes = drawing.subplots()
    axes.set_xticks(range(10_000, 20_001, 2000))
    axes.set_xlim(10_000, 20_000)
    axes.xaxis.set_major_formatter(Ticks())
    part_ticks(drawing)
    assert list(axes.get_xticks()) == [10_000, 14_000, 18_000]


def test_ticks_beside_a_round_billion_are_written_as_its_offsets():
    assert Ticks().format_ticks([1e9 - 2.5, 1e9, 1e9 + 5]) == ["10⁹−2.5", "10⁹", "10⁹+5"]
    assert Ticks().format_ticks([0, 5e8, 1e9]) == ["0", "5·10⁸", "10⁹"]
