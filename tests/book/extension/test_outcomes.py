"""The rule of the map, case by case as book/standard.md states it."""

import pytest

from book._ext.claims.gathering import ClaimListError, check_topics_and_titles
from book._ext.claims.outcomes import by_weight, outcomes


def claims(described, topic="threshold"):
    """Claims from words such as "holds, false major at-paper-values"."""
    made = []
    for number, words in enumerate(filter(None, described.split(", "))):
        verdict, impact, still_true = [*words.split(), None, None][:3]
        claim = {"id": f"doe-{number}", "verdict": verdict, "impact": impact, "topic": topic}
        rest = {"still_true": still_true, "title": None, "cause": None, "where": "Theorem 1"}
        made.append(claim | rest)
    return made


@pytest.mark.parametrize(
    ("described", "expected"),
    [
        ("", []),
        ("holds", ["✓ Holds"]),
        ("misprint major", ["✎ Misprint"]),
        ("false major at-paper-values", ["✗ False, but still true at the paper's values"]),
        ("holds, misprint minor, misprint minor", ["✓ Holds"]),
        ("open, holds, holds", ["✓ 2 hold", "? 1 open"]),
        ("holds, not-reproduced minor", ["✓ 1 holds", "≠ 1 not reproduced"]),
        ("proof-gap minor, proof-gap minor, misprint major", ["✎ 1 misprint", "◐ 2 proof gaps"]),
        (
            "false minor off-threshold, false major, false minor",
            ["✗ 2 false", "✗ 1 false, but only at R₀ = 1"],
        ),
    ],
)
def test_a_cell_shows_its_one_result_or_counts_its_results(described, expected):
    assert list(map(str, outcomes(claims(described)))) == expected


@pytest.mark.parametrize("theorem", ["holds", "false major at-paper-values"])
@pytest.mark.parametrize("step", ["holds", "false major"])
def test_a_step_of_a_proof_does_not_change_a_cell(theorem, step):
    result, working = claims(f"{theorem}, {step}")
    assert outcomes([result, working | {"where": "Proof of Theorem 1"}]) == outcomes([result])


def test_only_a_line_with_a_major_fault_is_bold():
    lines = outcomes(claims("holds, false minor, false major, not-reproduced minor"))
    assert [line.major for line in lines] == [False, True, False]


def test_independent_major_faults_come_first():
    minor, consequence, holds, root = claims("false minor, false major, holds, misprint major")
    consequence["cause"] = root["id"]
    assert by_weight([minor, consequence, holds, root]) == [root, consequence, minor, holds]


def test_every_claim_needs_a_topic_and_a_major_one_a_title():
    check_topics_and_titles(claims("holds, false minor"))
    with pytest.raises(ClaimListError, match="doe-0 needs a topic, one of: model, "):
        check_topics_and_titles(claims("holds", topic="stability"))
    with pytest.raises(ClaimListError, match="doe-1 is part of a major finding"):
        check_topics_and_titles(claims("holds, false major"))
