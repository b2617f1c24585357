"""Write student.ipynb and teacher.ipynb from source.py:  python examples/coursework/build.py

In the source, `# %%` starts a code cell and `# %% [markdown]` a cell of text. Only the teacher gets a cell marked
`[teacher]`, or the rest of a cell after the line `# ANSWER`.
"""

import json
import re
from pathlib import Path

HERE = Path(__file__).parent
BLANK = "    # Your answer goes here."


def notebook(reader: str) -> str:
    cells, source = [], (HERE / "source.py").read_text(encoding="utf-8")
    for marks, text in re.findall(r"^# %%(.*)\n((?:(?!# %%).*\n)*)", source, re.M):
        if "[teacher]" in marks and reader != "teacher":
            continue
        if "[markdown]" in marks:
            cell, text = {"cell_type": "markdown"}, re.sub(r"^# ?", "", text, flags=re.M)
        else:
            cell = {"cell_type": "code", "execution_count": None, "outputs": []}
            question, marked, answer = text.partition("    # ANSWER\n")
            text = question + (BLANK if marked and reader != "teacher" else answer)
        cells.append(cell | {"id": f"cell-{len(cells)}", "metadata": {}, "source": text.strip().splitlines(True)})
    metadata = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}
    document = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    for name in ("student", "teacher"):
        (HERE / f"{name}.ipynb").write_text(notebook(name), encoding="utf-8")
        print(f"Wrote {name}.ipynb.")
