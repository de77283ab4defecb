"""The economics as the data that `symstab harvest --json` prints."""

from collections.abc import Iterable

from symstab.economics.results import (
    Candidate,
    Case,
    Formulas,
    Harvest,
    Offset,
    Optimum,
    Problem,
    Response,
    Sensitivity,
)
from symstab.model.printer import to_text
from symstab.model.restore import canonical
from symstab.report.expressions_json import Data, relation_texts, table_texts, texts


def harvest_json(result: Harvest) -> Data:
    """The data that `harvest --json` prints."""
    result = canonical(result)
    model, msy, bionomic, optimal = result.model, result.msy, result.bionomic, result.optimal
    singular, corners = (optimal.cases[:1], optimal.cases[1:]) if optimal else ((), ())
    problems = {"yield": msy, "bionomic": bionomic, "optimal": optimal}
    return {
        "format": 1,
        "states": texts(model.states),
        "efforts": texts(result.efforts),
        "assumed": texts([*(x >= 0 for x in model.states if x not in model.real), *model.hypotheses]),
        "symbolic": {
            "responses": [_sensitivity(sensitivity) for sensitivity in result.sensitivities],
            "offsets": [_offset(offset) for offset in result.offsets],
            "yield": msy and {"catch": to_text(msy.catch), **_cases(msy)},
            "bionomic": bionomic and _cases(bionomic),
            "optimal": optimal and {**_principle(optimal), **_cases(optimal)},
        },
        "values": table_texts(model.values),
        "responses": [{"point": found.point, "slopes": found.slopes} for found in result.slopes],
        "msy": msy and msy.maximum and _candidate(msy.maximum),
        "yield": _candidates(msy.cases if msy else ()),
        "yield_with_extinction": msy and msy.with_extinction and _candidate(msy.with_extinction),
        "bionomic": _candidates(bionomic.cases if bionomic else ()),
        "bionomic_with_extinction": [_candidate(c) for c in bionomic.with_extinction] if bionomic else [],
        "optimal": _candidates(singular),
        "optimal_with_idle_efforts": _candidates(corners),
        "complete": {name: bool(problem and problem.complete) for name, problem in problems.items()},
        "notes": result.notes,
    }


def _sensitivity(sensitivity: Sensitivity) -> Data:
    equilibrium = sensitivity.equilibrium
    return {
        "point": table_texts(equilibrium.point),
        "defined_by": texts(equilibrium.defined_by),
        "exists_if": relation_texts(equilibrium.exists_if),
        "derivatives": [_response(response) for response in sensitivity.responses],
    }


def _response(response: Response) -> Data:
    return {
        "stock": to_text(response.stock),
        "effort": to_text(response.effort),
        "derivative": to_text(response.derivative),
        "sign": response.sign,
        "rises_if": relation_texts(response.rises_if) if response.sign is None else None,
        "sign_if_stable": response.sign_if_stable if response.sign is None else response.sign,
    }


def _offset(offset: Offset) -> Data:
    return {
        "stock": to_text(offset.stock),
        "level": to_text(offset.level),
        "solution": offset.formulas and _formulas(offset.formulas),
        "derivatives": [_response(response) for response in offset.responses],
        "at_values": table_texts(offset.at_values),
        "nonzero": texts(offset.nonzero),
    }


def _principle(optimum: Optimum) -> Data:
    return {
        "status": optimum.status,
        "hamiltonian": to_text(optimum.hamiltonian),
        "prices": table_texts(optimum.prices),
        "adjoints": table_texts(optimum.adjoints),
        "switching": table_texts(optimum.switching),
    }


def _cases(problem: Problem) -> Data:
    return {"cases": [_case(case) for case in problem.cases]}


def _case(case: Case) -> Data:
    return {
        "active": texts(case.active),
        "equations": texts(case.equations),
        "solutions": None if case.formulas_reason else [_formulas(found) for found in case.formulas],
        "nonzero": texts(case.nonzero),
        "solutions_reason": case.formulas_reason,
        "complete_at_values": case.complete,
        "reason": case.reason,
    }


def _formulas(formulas: Formulas) -> Data:
    return {
        "point": table_texts(formulas.point),
        "efforts": table_texts(formulas.efforts),
        "defined_by": texts(formulas.defined_by),
        "radicals": {to_text(name): texts(roots) for name, roots in formulas.radicals.items()},
        "free": texts(formulas.free),
        "admissible_if": relation_texts(formulas.admissible_if),
        "closed_if": relation_texts(formulas.closed_if),
        "catch": None if formulas.catch is None else to_text(formulas.catch),
        "prices": table_texts(formulas.prices),
        "greatest": formulas.greatest,
    }


def _candidates(cases: Iterable[Case]) -> list[Data]:
    return [_candidate(candidate) for case in cases for candidate in case.candidates]


def _candidate(candidate: Candidate) -> Data:
    return {
        "point": candidate.point,
        "efforts": candidate.efforts,
        "admissible": candidate.admissible,
        "reasons": candidate.reasons,
        "catch": candidate.catch,
        "rent": candidate.rent,
        "prices": candidate.prices,
        "profitable": texts(candidate.profitable),
        "greatest": candidate.greatest,
        "stability": candidate.stability,
    }
