"""The import graph and the code, against what the manual says of them."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "symstab").rglob("*.py")
}
# Public methods that import a view when they are called.
ON_REQUEST = {
    ("symstab.views", "symstab.report.notebook"),
    ("symstab.views", "symstab.report.figures"),
    ("symstab.model.model", "symstab.simulation.backends"),
    ("symstab.prover.results", "symstab.prover.explain.proofs"),
}


def imports(node):
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        names = (f"{node.module}.{alias.name}" for alias in node.names)
        yield from (name if name in MODULES else node.module for name in names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


GRAPH = {
    name: {
        other
        for other in imports(ast.parse(path.read_text("utf-8")))
        if other in MODULES and (name, other) not in ON_REQUEST
    }
    for name, path in MODULES.items()
}


def test_there_is_no_import_cycle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(MODULES)


def test_the_manual_lists_all_that_check_reaches():
    reached, pending = set(), ["symstab.certificates.check"]
    while pending:
        reached.add(name := pending.pop())
        pending += GRAPH[name] - reached
    section = (
        (ROOT / "docs" / "methods.md")
        .read_text("utf-8")
        .split("## What must be trusted")[1]
        .split("\n## ")[0]
    )
    cells = (line.split("|")[2] for line in section.splitlines()[4:] if line.startswith("|"))
    listed = {f"symstab.{name}" for cell in cells for name in re.findall(r"`([a-z_.]+)`", cell)}
    files = {name for name in reached if MODULES[name].name != "__init__.py"}

    def under(name, package):
        return f"{name}.".startswith(f"{package}.")

    assert {name for name in files if not any(under(name, package) for package in listed)} == set()
    assert {package for package in listed if not any(under(name, package) for name in files)} == set()


def test_the_theorem_in_the_manual_is_the_one_in_the_code():
    source = "".join(path.read_text("utf-8") for path in MODULES.values())
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "architecture.md").read_text("utf-8"), re.DOTALL
    )
    assert len(blocks) == 4
    assert [block for block in blocks if block not in source] == []
