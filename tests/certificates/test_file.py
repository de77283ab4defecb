"""The certificate file and its checker. `format-1.json` was written by version 0.1.0, and must never be rewritten."""

import copy
import json
import random
import subprocess
import sys
from pathlib import Path

import pytest
import sympy as sp

import symstab
from symstab.certificates import file
from symstab.certificates.check import check_entry, check_file
from symstab.errors import CertificateError, InputError
from symstab.theorems.at_values.trajectory import follow
from symstab.theorems.posing import pose

FIXTURE = Path(__file__).with_name("format-1.json")
DOCUMENT = json.loads(FIXTURE.read_text(encoding="utf-8"))


def entry(document, name):
    return next(item for item in document["claims"] if item["claim"]["id"] == name)


def forged(tmp_path, change, seal=True):
    """The fixture after a change, with the digest put right as a forger would."""
    document = copy.deepcopy(DOCUMENT)
    change(document)
    if seal:
        document["sha256"] = file.digest(document)
    (tmp_path / "forged.json").write_text(json.dumps(document))
    return tmp_path / "forged.json"


def status(path, name):
    saved = file.load(path)
    index = [claim.id for claim in saved.model.claims].index(name)
    return check_entry(saved.model, saved.model.claims[index], saved.entries[index]).status


def test_a_file_of_format_1_is_accepted(cli):
    result = cli("check", FIXTURE, "--json", "--timeout", 120)
    statuses = {claim["id"]: claim["status"] for claim in json.loads(result.out)["claims"]}
    assert result.code == 0
    assert statuses.pop("open") == "no evidence"
    assert set(statuses.values()) == {"valid"}


def test_the_summary_says_what_rests_on_z3_and_what_was_computed_afresh(cli):
    out = cli("check", FIXTURE, "--timeout", 120).out
    assert "Steps that rest on z3" in out
    assert "ball arithmetic" in out


def test_the_checker_imports_no_search_code():
    program = f"""
import sys
from symstab.certificates import check as checking, file
saved = file.load({str(FIXTURE)!r})
for pair in zip(saved.model.claims, saved.entries):
    assert checking.check_entry(saved.model, *pair).status != "invalid"
print(*sys.modules)
"""
    modules = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    ours = [name for name in modules.split() if name.startswith("symstab")]
    assert "symstab.prover.checker" in ours
    searching = ("search", "judge", "explain", "decision", "synthesis", "simulation")
    assert [name for name in ours if any(word in name for word in searching)] == []


def setting(name, *path):
    *keys, last, value = path

    def change(document):
        node = entry(document, name) if keys[:1] != ["model"] else document
        for key in keys:
            node = node[key]
        node[last] = value

    return name, change


def borrowing(name, other):
    return name, lambda document: entry(document, name).update(
        {**entry(document, other), "claim": entry(document, name)["claim"]}
    )


ALTERATIONS = {
    "equation": setting("level", "model", "equations", "x", "r*x*(1 - x(t - tau)/K) - 2*E*x"),
    "definition": setting("short", "model", "definitions", "g", "(r - E)/2"),
    "assumption": setting("unique", "model", "assume", []),
    "domain": setting("unique", "model", "real", ["K"]),
    "parameter": setting("margin", "model", "parameters", "r", "3"),
    "conclusion": setting("level", "claim", "show", "x_star == K*g/r + 1/10^30"),
    "property": setting("short", "claim", "show", "globally_stable"),
    "hypothesis": setting("short", "claim", "given", ["g*tau < 2"]),
    "equilibrium": setting("short", "claim", "at", {"x": "0"}),
    "hypothesis of a counterexample": setting("always", "claim", "given", ["g*tau < 1"]),
    "hypothesis of a contradiction": setting("full", "claim", "given", ["x_star > K/2"]),
    "window": setting("window", "claim", "given", ["r == 2", "E == 1", "K == 1", "tau > 1"]),
    "delay": setting("global", "claim", "given", []),
    "bound": setting("ceiling", "claim", "show", "limsup(x) <= K"),
    "scenario": setting("margin", "claim", "scenario", None),
    "printed figure": setting("margin", "claim", "printed", "1.147"),
    "refuted figure": setting("stock", "claim", "printed", "7.5"),
    "computed figure": setting("margin", "computed", 1.05),
    "counterexample": setting("half", "counterexample", "E", "1/1000"),
    "examined counterexample": setting("always", "counterexample", "tau", "1/1000"),
    "rigor": setting("margin", "rigor", "exact"),
    "refuted to proved": setting("half", "verdict", "proved"),
    "examined to proved": setting("always", "verdict", "proved"),
    "proved to refuted": setting("level", "verdict", "refuted"),
    "proved to vacuous": setting("short", "verdict", "vacuous"),
    "undecided to reproduced": setting("open", "verdict", "reproduced"),
    "no evidence": setting("short", "evidence", None),
    "another claim's proof": borrowing("always", "short"),
    "another claim's contradiction": borrowing("short", "full"),
}


@pytest.mark.parametrize("alteration", ALTERATIONS)
def test_an_alteration_fails_the_replay_even_with_the_digest_put_right(alteration, tmp_path):
    name, change = ALTERATIONS[alteration]
    assert status(forged(tmp_path, change), name) == "invalid"


def test_a_proof_cannot_be_passed_off_as_a_simulation(tmp_path):
    def change(document):
        entry(document, "level").update(verdict="refuted", rigor="numerical", evidence=None)

    assert status(forged(tmp_path, change), "level") != "valid"


def test_any_edit_breaks_the_seal(tmp_path, cli):
    def change(document):
        del document["claims"][1:]

    result = cli("check", forged(tmp_path, change, seal=False))
    assert result.code == 1
    assert "altered" in result.out


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not valid JSON"),
        ("[1, 2]", "not a certificate file"),
        ('{"format": 1, "claims": []}', "not a certificate file"),
        ('{"format": 3}', "format 3"),
        ('{"format": 1, "format": 1}', "twice"),
        ('{"format": NaN}', "finite"),
        ("[" * 100_000, "deep"),
        (FIXTURE.read_text(encoding="utf-8")[:900], "not valid JSON"),
        (json.dumps({**DOCUMENT, "claims": [5]}), "claims[1]"),
        (json.dumps({**DOCUMENT, "model": {"equations": {"x": "x +"}}}), "equations.x"),
        (json.dumps({**DOCUMENT, "model": {}}), "no equations"),
    ],
    ids=lambda value: value[:20],
)
def test_a_malformed_file_is_bad_input(text, cause, tmp_path, cli):
    (tmp_path / "bad.json").write_text(text, encoding="utf-8")
    result = cli("check", tmp_path / "bad.json")
    assert (result.code, result.out) == (2, "")
    assert cause in result.err


def test_a_missing_or_huge_file_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="cannot read"):
        check_file(tmp_path / "absent.json")
    monkeypatch.setattr(file, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="larger than"):
        check_file(FIXTURE)


def test_no_code_in_a_file_is_run(tmp_path):
    code = f"__import__('pathlib').Path({str(tmp_path / 'ran')!r}).touch()"
    with pytest.raises(InputError):
        file.load(forged(tmp_path, setting("level", "claim", "show", code)[1]))
    assert status(forged(tmp_path, setting("level", "evidence", {"expr": code})[1]), "level") == "invalid"
    assert not (tmp_path / "ran").exists()


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from places(node[key])


JUNK = [None, True, -1, 10**9, 0.5, "", "x", "1/0", "proved", [], [[]], {}, {"expr": "tau"}, {"table": 1}]


@pytest.mark.parametrize("seed", range(4))
def test_damage_anywhere_gives_an_answer_and_never_validates_a_false_verdict(seed, tmp_path):
    choose = random.Random(seed)
    for _ in range(40):
        original = choose.choice(DOCUMENT["claims"])

        def change(document, original=original):
            document["claims"] = [copy.deepcopy(original)]
            node, key = choose.choice(list(places(choose.choice([document, document["claims"][0]]))))
            if choose.random() < 0.25:
                del node[key]
            else:
                node[key] = choose.choice(JUNK)

        try:
            saved = file.load(forged(tmp_path, change))
        except InputError:
            continue
        checked = check_entry(saved.model, saved.model.claims[0], saved.entries[0])
        if checked.status == "valid":
            assert checked.verdict == original["verdict"]


def resealed(tmp_path, model, claim, change):
    """The checker's answers on the evidence for one claim, before and after a change to its entry."""
    path = tmp_path / "evidence.json"
    symstab.verify(model, [claim], timeout=120, certificates=path)
    (before,) = check_file(path, 120).claims
    document = json.loads(path.read_text("utf-8"))
    change(document["claims"][0])
    path.write_text(json.dumps({**document, "sha256": file.digest(document)}))
    return before.status, check_file(path, 120).claims[0].status


@pytest.mark.parametrize(
    ("claim", "shown"), [("x < a + 1", {"x": "0"}), ("limsup(x) < 1", {"a": "1/2", "x_star": "1/2"})]
)
def test_the_counterexample_shown_must_be_the_one_in_the_evidence(claim, shown, tmp_path):
    model = symstab.Model({"x": "a - x"})
    found = resealed(tmp_path, model, claim, lambda item: item.update(counterexample=shown))
    assert found == ("valid", "invalid")


def test_a_start_that_rounds_to_the_boundary_refutes_nothing():
    model = symstab.Model({"x": "x^2*(1 - x)"}, claims=[{"show": "globally_stable"}])
    start = {model.states[0]: sp.Rational(1, 10**400)}
    with pytest.raises(CertificateError, match="interior"):
        follow(pose(model, model.claims[0]), {"values": {}, "start": start})
