import itertools
import re
from dataclasses import replace

import pytest
import sympy as sp

from hivlib import ClaimError, claim, claim_table
from hivlib.claims import MIME_TYPE, VERDICTS
from hivlib.evidence import digits, identity, sampled
from hivlib.papers import francesco2024, odebiyi2024

x = sp.Symbol("x")
RIGHT, WRONG = identity(2 * x, x + x, "doubling"), identity(x, x + 1, "adding one")
SAMPLE = sampled([1, 2, 3], "a search")
EVIDENCE = {
    "holds": {"statement": RIGHT},
    "misprint": {"statement": WRONG, "repair": RIGHT},
    "proof-gap": {"statement": RIGHT, "argument": WRONG},
    "false": {"statement": WRONG, "correction": RIGHT},
    "not-reproduced": {"readings": [WRONG, WRONG]},
    "open": {"attempts": [SAMPLE, RIGHT]},
}


def make(verdict, id="demo-one", says="It is so.", **evidence):
    return claim(id, where="Theorem 1", says=says, verdict=verdict, finding="Yes.", **evidence)


@pytest.mark.parametrize("verdict", EVIDENCE)
def test_supported_verdict_is_recorded_and_named_in_words(verdict):
    bundle = make(verdict, **EVIDENCE[verdict])._repr_mimebundle_()
    assert bundle[MIME_TYPE]["claims"] == [
        {
            "id": "demo-one",
            "paper": "demo",
            "where": "Theorem 1",
            "says": "It is so.",
            "verdict": verdict,
            "finding": "Yes.",
            "basis": "numerical" if verdict == "open" else "symbolic",
            "impact": None,
            "cause": None,
            "topic": None,
            "title": None,
            "still_true": None,
        }
    ]
    assert VERDICTS[verdict][0] in bundle["text/html"]
    assert VERDICTS[verdict][0] in bundle["text/markdown"]


@pytest.mark.parametrize(("verdict", "supported"), list(itertools.permutations(EVIDENCE, 2)))
def test_wrong_verdict_raises(verdict, supported):
    with pytest.raises(ClaimError):
        make(verdict, **EVIDENCE[supported])


@pytest.mark.parametrize(("verdict", "role"), [(v, r) for v in EVIDENCE for r in EVIDENCE[v]])
def test_evidence_that_changes_its_outcome_raises(verdict, role):
    given = EVIDENCE[verdict][role]
    first = given[0] if isinstance(given, list) else given
    with pytest.raises(ClaimError, match=f"needs {role}="):
        make(verdict, **EVIDENCE[verdict] | {role: [first, WRONG if first.passed else RIGHT]})


@pytest.mark.parametrize(
    ("verdict", "evidence", "message"),
    [
        ("holds", {"statement": True}, "result of hivlib.evidence"),
        ("holds", {"statement": []}, "result of hivlib.evidence"),
        ("holds", {"statement": SAMPLE}, "no verdict but 'open'"),
        ("open", {"attempts": RIGHT}, "supports 'open'"),
        ("proof-gap", {"statement": digits("1", 1, "one"), "argument": WRONG}, "needs a proof"),
        ("hold", {"statement": RIGHT}, "no verdict 'hold'. Use holds, "),
        ("holds", {"statement": RIGHT, "id": 'a"><b'}, "must look like"),
        ("holds", {"statement": RIGHT, "says": " "}, "take some text"),
        ("holds", {"statement": RIGHT, "impact": "minor"}, "finds no fault"),
        ("open", {"attempts": SAMPLE, "cause": "demo-two"}, "finds no fault"),
        ("false", EVIDENCE["false"] | {"impact": "huge"}, "'major' or 'minor'"),
        ("false", EVIDENCE["false"] | {"cause": "demo-one"}, "another claim"),
        ("false", EVIDENCE["false"] | {"cause": 'a"><b'}, "another claim"),
    ],
)
def test_bad_claim_names_its_cause(verdict, evidence, message):
    with pytest.raises(ClaimError, match=message):
        make(verdict, **evidence)


def test_a_number_matched_by_fitting_can_be_open():
    assert make("open", attempts=digits("2.0", 2.01, "a fitted level gives it")).verdict == "open"


@pytest.mark.parametrize("shown", [lambda made: made, claim_table], ids=["card", "table"])
def test_impact_and_cause_are_shown_and_recorded(shown):
    made = make("false", impact="major", cause="demo-root", **EVIDENCE["false"])
    bundle = shown(made)._repr_mimebundle_()
    [record] = bundle[MIME_TYPE]["claims"]
    assert (record["impact"], record["cause"]) == ("major", "demo-root")
    assert "(major)" in bundle["text/html"]
    assert 'href="#demo-root"' in bundle["text/html"]
    assert "✗ False (major)" in bundle["text/markdown"]
    assert "demo-root" in bundle["text/markdown"]


def test_table_carries_every_claim_and_keeps_text_as_text():
    first = make("holds", says="<script>alert(1)</script> if $a<b$", statement=RIGHT)
    second = make("false", id="demo-two", **EVIDENCE["false"])
    bundle = claim_table(first, second)._repr_mimebundle_()
    assert [record["id"] for record in bundle[MIME_TYPE]["claims"]] == ["demo-one", "demo-two"]
    assert 'id="demo-two"' in bundle["text/html"]
    assert "<script>" not in bundle["text/html"] + bundle["text/markdown"]
    assert r"\(a&lt;b\)" in bundle["text/html"]


def as_read(shown):
    """The words of each form of a card, as its reader sees them."""
    bundle = shown._repr_mimebundle_()
    html = re.sub("<thead>.*</thead>", "", bundle["text/html"])
    markdown = re.sub(r"[*>\\]", "", bundle["text/markdown"])
    forms = [re.sub("<[^>]*>", " ", html), markdown, bundle.get("text/plain", repr(shown))]
    return [" ".join(form.split()) for form in forms]


@pytest.mark.parametrize("shown", [lambda made: made, claim_table], ids=["card", "table"])
def test_the_verdict_stands_beside_the_papers_statement_and_our_finding_follows(shown):
    made = make("false", impact="major", title="It is not so", **EVIDENCE["false"])
    for words in as_read(shown(made)):
        expected = r"✗ False \(major\)\.? The paper says \(Theorem 1\): It is so\. (# )?"
        assert re.match(expected + r"We find: It is not so\. Yes\.", words), words


@pytest.mark.parametrize(
    ("statement", "scope"),
    [
        (RIGHT, "proof for all positive values of"),
        (identity(sp.Rational(1, 3) * 3, 1, "thirds"), "proof for one set of values."),
        (digits("1", 1, "one"), "numerical computation."),
    ],
)
def test_a_card_says_which_values_its_evidence_covers(statement, scope):
    for words in as_read(make("holds", statement=statement)):
        assert f"Evidence: {scope}" in words


def test_a_title_stays_text_and_cannot_be_blank():
    made = make("holds", statement=RIGHT, title="<b>")
    assert "&lt;b&gt;" in made._repr_mimebundle_()["text/html"]
    with pytest.raises(ClaimError, match="topic= and title= each take some text"):
        make("holds", statement=RIGHT, title=" ")


@pytest.mark.parametrize(
    ("role", "label"),
    [("at_paper_values", "still true at the paper"), ("off_threshold", "only at R₀ = 1")],
)
def test_a_false_claim_is_called_still_true_only_on_evidence(role, label):
    made = make("false", **EVIDENCE["false"], **{role: RIGHT})
    assert made.still_true == role.replace("_", "-")
    assert label in made._repr_mimebundle_()["text/html"]
    with pytest.raises(ClaimError, match=f"needs {role}= to pass"):
        make("false", **EVIDENCE["false"], **{role: WRONG})
    with pytest.raises(ClaimError, match="a sample without failures"):
        make("false", **EVIDENCE["false"], **{role: SAMPLE})
    with pytest.raises(ClaimError, match="only 'false' takes"):
        make("misprint", **EVIDENCE["misprint"], **{role: RIGHT})


def test_a_models_results_are_evidence_for_its_own_values():
    model = odebiyi2024.model
    for proof in (model.global_stability(), model.positivity()):
        made = make("holds", statement=proof)
        assert made.basis == "symbolic"
        assert "proof for one set of values" in made._repr_mimebundle_()["text/html"]

    refuted = [francesco2024.model.global_stability(), model.check_lyapunov("S + I1")]
    make("false", statement=refuted, correction=RIGHT)
    for result in refuted:
        with pytest.raises(ClaimError, match="needs statement= to pass"):
            make("holds", statement=result)


def test_an_undecided_result_supports_only_open():
    undecided = replace(odebiyi2024.model.global_stability(), verdict="undecided")
    assert make("open", attempts=undecided).verdict == "open"
    for verdict, evidence in (("holds", {}), ("false", {"correction": RIGHT})):
        with pytest.raises(ClaimError, match="supports no verdict but 'open'"):
            make(verdict, statement=undecided, **evidence)


@pytest.mark.parametrize("given", [None, odebiyi2024.model, True])
def test_anything_else_gets_a_short_remedy(given):
    remedy = r"global_stability\(\).*If a search found nothing.*the verdict 'open'"
    with pytest.raises(ClaimError, match=f"is a {type(given).__name__}.*{remedy}") as refusal:
        make("open", attempts=given)
    assert len(str(refusal.value)) < 250
