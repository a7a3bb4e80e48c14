"""Print a notebook's cells as text, for `git diff`."""

import json
import sys
from pathlib import Path


def as_text(notebook: Path) -> str:
    parts = []
    for cell in json.loads(notebook.read_text("utf-8"))["cells"]:
        metadata = json.dumps(cell["metadata"], ensure_ascii=False) if cell["metadata"] else ""
        parts.append(f"# %% {cell['cell_type']} {metadata}\n{''.join(cell['source'])}\n")
    return "\n".join(parts)


if __name__ == "__main__":
    sys.stdout.buffer.write(as_text(Path(sys.argv[1])).encode("utf-8"))
