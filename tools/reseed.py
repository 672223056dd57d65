"""Run a notebook with other seeds: ``python -m tools.reseed NOTEBOOK SHIFT FOLDER``.

Readers change seeds, so no cell may crash and no sentence turn false when they do. This writes
the executed copy and its text to FOLDER, and lists the crashes and the verdicts that changed.
The sentences have to be read.
"""

import argparse
import ast
import sys
from pathlib import Path

from IPython.core.inputtransformer2 import TransformerManager
from nbclient import NotebookClient
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from eegdyn import claims
from tools import notebooks

_SEED_NAMES = {"rng", "seed", "random_state"}

# Seeds also come from loops, so they are shifted when the cell runs. Their type marks them as
# shifted, since one seed may be handed on through several calls.
_SHIFTER = """
class _Shifted(int):
    pass


def _shifted(seed):
    if isinstance(seed, list):
        return [_shifted(part) for part in seed]
    if isinstance(seed, _Shifted) or not hasattr(seed, "__index__"):
        return seed
    return _Shifted(seed + {shift})
"""


class _MarkSeeds(ast.NodeTransformer):
    """Wrap each argument that is a seed, by its keyword, its name or its function."""

    def visit_Call(self, node: ast.Call) -> ast.Call:
        self.generic_visit(node)
        makes_generator = ast.unparse(node.func).endswith("default_rng")
        for place, value in enumerate(node.args):
            if makes_generator or ast.unparse(value) in _SEED_NAMES:
                node.args[place] = _wrapped(value)
        for keyword in node.keywords:
            if keyword.arg in _SEED_NAMES:
                keyword.value = _wrapped(keyword.value)
        return node


def _wrapped(seed: ast.expr) -> ast.expr:
    return ast.Call(ast.Name("_shifted"), [seed], [])


def reseed(notebook: NotebookNode, shift: int) -> NotebookNode:
    """Change `notebook` so that it adds `shift` to every seed that it passes on."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            python = TransformerManager().transform_cell(cell.source)
            cell.source = ast.unparse(_MarkSeeds().visit(ast.parse(python)))
    notebook.cells.insert(0, new_code_cell(_SHIFTER.format(shift=shift)))
    return notebook


def _printed(output: NotebookNode) -> str:
    if output.output_type == "stream":
        return str(output.text)
    if output.output_type == "error":
        return f"CRASH: {output.ename}: {output.evalue}"
    return str(output.data.get("text/markdown") or output.data.get("text/plain", ""))


def text(notebook: NotebookNode) -> str:
    """The prose and the outputs, in the order in which they are read."""
    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(cell.source)
        parts.extend(f">>> {_printed(output)}" for output in cell.get("outputs", ()))
    return "\n\n".join(parts) + "\n"


def crashes(notebook: NotebookNode) -> list[str]:
    """Each error, with the first line of its cell."""
    return [
        f"{_printed(output)}\n    in the cell that starts: {cell.source.splitlines()[0]}"
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        if output.output_type == "error"
    ]


def changed_verdicts(saved: NotebookNode, fresh: NotebookNode) -> list[str]:
    """Each verdict of `fresh` that is not the saved one."""
    before, after = claims.from_notebook(saved), claims.from_notebook(fresh)
    if before is None or after is None:
        return []
    old = {claim.statement: claim.verdict for claim in before.claims}
    return [
        f"{claim.statement}: {old.get(claim.statement, 'not saved')} -> {claim.verdict}"
        for claim in after.claims
        if old.get(claim.statement) != claim.verdict
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebook", type=Path)
    parser.add_argument("shift", type=int, help="what to add to every seed")
    parser.add_argument("folder", type=Path, help="where to write the copy and its text")
    options = parser.parse_args()

    fresh = reseed(notebooks.read(options.notebook), options.shift)
    resources = {"metadata": {"path": options.notebook.parent}}
    NotebookClient(fresh, timeout=1200, allow_errors=True, resources=resources).execute()

    options.folder.mkdir(parents=True, exist_ok=True)
    copy = options.folder / f"{options.notebook.stem}-shift-{options.shift}.ipynb"
    notebooks.write(fresh, copy)
    copy.with_suffix(".txt").write_text(text(fresh), encoding="utf-8")

    errors = crashes(fresh)
    changed = changed_verdicts(notebooks.read(options.notebook), fresh)
    print(*errors, *changed, sep="\n")
    print(f"{len(errors)} crashes, {len(changed)} changed verdicts. See {copy.with_suffix('.txt')}")
    sys.exit(bool(errors))


if __name__ == "__main__":
    main()
