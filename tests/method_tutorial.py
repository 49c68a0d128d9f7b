"""The method that docs/new-method.md builds, from that page's first block."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "new-method.md"
SOURCE = re.search(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1]
_names = {"__name__": "page"}
exec(SOURCE, _names)
CHI_SQUARE = _names["CHI_SQUARE"]
