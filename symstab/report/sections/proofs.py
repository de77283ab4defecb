"""Explanations on the page: shortened, cited where they repeat, and typeset."""

import dataclasses
from collections.abc import Iterator
from itertools import accumulate, groupby
from typing import Any

import sympy as sp

from symstab.algebra.substitution import replace
from symstab.explain.explanation import Explanation, Formula
from symstab.model.symbols import symbol
from symstab.model.text import SignedSum, Text, printed, say
from symstab.report.document import Ref
from symstab.report.maths.formulas import Terms, chain
from symstab.report.maths.names import name_box, split_name
from symstab.report.page import Page
from symstab.report.prose import Prose

_RIGOUR = {
    "exact": "exact",
    "interval": "by interval arithmetic",
    "solver": "with the solver z3",
    "numerical": "numerical evidence",
}
# Without --steps, the proofs of side claims are left out below this depth, and long proofs keep their main line.
_DEEPEST, _LONGEST = 2, 24
_SPARE_LETTERS = "rho kappa nu xi zeta"
_ROOT_NAMES = ("lambda", "omega")


def rigour(word: str | None) -> str:
    """The words for a level of rigor."""
    return _RIGOUR.get(word or "", "")


def write_explanation(page: Page, explanation: Explanation, steps: bool, lead: str = "") -> None:
    """Write a proof under the heading `lead`. Without `steps`, its deepest side proofs are left out."""
    cited = list(_cited(page, list(_distinct(page, explanation))))
    whole = [block for block, _ in groupby(cited)]  # a sentence said twice running is said once
    blocks = whole if steps else _abridged(whole)
    page = page.leading(*(symbol(name) for name in _ROOT_NAMES if name not in page.style.names)).in_proof
    if lead and blocks:
        page.say("", lead=lead)
    previous: Text | Formula | None = None
    for displayed, run in groupby(blocks, lambda block: isinstance(block, Formula)):
        group: list[Any] = list(run)
        if displayed:
            page.also(
                "{:show}" + group[-1].punctuation, [part for block in group for part in _formulas(block)]
            )
            previous = group[-1]
            continue
        for block in group:
            _paragraph(page, block, previous, bool(lead))
            previous = block
    if len(blocks) < len(whole):
        solver = any(isinstance(b, Text) and b.solver for b in whole if b not in blocks)
        which = "Side steps, of which some rest on the solver z3," if solver else "Some side steps"
        page.also("{}", Prose(f"({which} are left out; `--steps` gives them.)"))


def _distinct(page: Page, explanation: Explanation) -> Explanation:
    """A name that the proof brings in gets another letter if it would look like one of the model's: g_1 and g1."""
    model, table = page.style.model, dict[sp.Symbol, sp.Symbol]()
    own = {*model.states, *model.names, *model.stars.values()}
    looks = {name_box(name.name) for name in (*own, *model.definitions)}

    def renamed(formula: sp.Basic) -> sp.Basic:
        for name in sorted(formula.atoms(sp.Symbol) - own - {*model.definitions, *table}, key=str):
            stem, indices = split_name(name.name)
            if indices and name_box(name.name) in looks:
                table[name] = page.style.symbol(f"{stem} {_SPARE_LETTERS}", "_".join(indices))
        return replace(formula, table) if formula.has(*table) else formula

    return explanation.changed(renamed)


def _cited(page: Page, blocks: list[Any]) -> Iterator[Text | Formula]:
    """A passage that stands word for word in an earlier section gives way to a reference."""
    for place, run in groupby(_sourced(page, blocks), lambda pair: pair[0]):
        found = [block for _, block in run]
        yield from [say("As in Section {}, {}.", Ref(place), found)] if place else found


def _sourced(page: Page, blocks: list[Any]) -> Iterator[tuple[str, Any]]:
    """Each block; or for a passage printed before, where that was and its gist."""
    sheet, start = page.sheet, 0
    while start < len(blocks):
        shared = getattr(blocks[start], "shared", None) if sheet.place else None
        run = tuple(blocks[start : start + shared.length]) if shared else ()
        if shared and (place := sheet.passages.setdefault(run, sheet.place)) != sheet.place:
            yield from [(place, shared.gist)] if shared.gist else []
            start += shared.length
        else:
            yield "", blocks[start]
            start += 1


def _abridged(blocks: list[Text | Formula]) -> list[Text | Formula]:
    """Without the deepest side proofs. A line that announced one now states what it shows."""
    blocks = [block for block in blocks if not getattr(block, "detail", False)]
    depths = list(accumulate(blocks, lambda depth, block: getattr(block, "depth", depth), initial=0))[1:]
    deepest = next((d for d in range(_DEEPEST, 0, -1) if sum(depth <= d for depth in depths) <= _LONGEST), 0)
    return [
        dataclasses.replace(block.closed, depth=depth)
        if isinstance(block, Text) and block.closed and after > deepest
        else block
        for block, depth, after in zip(blocks, depths, [*depths[1:], 0], strict=False)
        if depth <= deepest
    ]


def _paragraph(page: Page, block: Text, previous: Text | Formula | None, led: bool) -> None:
    """Steps at one depth run on as a paragraph, and so does text that goes on from a formula."""
    runs_on = isinstance(previous, Formula) or (previous is None and led)
    same_step = isinstance(previous, Text) and previous.depth == block.depth
    if not (runs_on or (same_step and (block.depth or page.length() < 220))):
        page.say("", depth=block.depth)
    page.write(printable(block))


def _formulas(block: Formula) -> list[Any]:
    if not (block.terms or block.bound):
        return list(block.left.args) if isinstance(block.left, sp.And) else [block.left]
    total = Terms(*block.terms) if len(block.terms) > 1 else block.terms
    return [chain(block.left, *((block.relation, total) if block.terms else ()), *(block.bound or ()))]


def printable(text: Text) -> Text:
    """The text of an explanation or a caption, in the parts that a page can typeset."""
    return Text(tuple(map(_inline, text)))


def _inline(part: Any) -> Any:
    if isinstance(part, str):
        return Prose(part)
    if isinstance(part, Formula):
        return _formulas(part)[0]
    return Terms(*part.terms) if isinstance(part, SignedSum) and len(part.terms) > 1 else printed(part)
