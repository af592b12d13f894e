import os
import subprocess
import sys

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
