import re
import runpy
from pathlib import Path

TOOL = Path(__file__).parents[2] / "tools" / "reference.py"


def test_the_reference_is_current():
    tool = runpy.run_path(str(TOOL))
    for name, text in tool["pages"]().items():
        assert (tool["FOLDER"] / name).read_text("utf-8") == text, "run: python tools/reference.py"
        assert all((tool["FOLDER"] / picture).is_file() for picture in re.findall(r"pictures/\w+\.png", text))
