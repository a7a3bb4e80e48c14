"""Which claims a cell of the map counts, and in which order claims are listed.

``book/standard.md`` states these rules for readers.
"""

from typing import Any, NamedTuple

from hivlib.claims import STILL_TRUE, VERDICTS

Claim = dict[str, Any]

TOPICS = {
    "model": "The model",
    "positivity": "Positivity and bounds",
    "threshold": "$R_0$",
    "disease-free": "Disease-free state and its stability",
    "endemic-state": "Endemic state",
    "endemic-stability": "Stability of the endemic state",
    "sensitivity": "Sensitivity",
    "figures": "Figures",
    "conclusions": "Conclusions",
}
NO_RESULT = "–"
PLURALS = {"holds": "hold", "misprint": "misprints", "proof gap": "proof gaps"}


class Outcome(NamedTuple):
    """One line of a cell: the results that have one verdict."""

    verdict: str
    words: str  # "✗ False" for a step's only result, or else a count, such as "✗ 2 false"
    still_true: str
    major: bool

    def __str__(self) -> str:
        return f"{self.words}, but {self.still_true}" if self.still_true else self.words


def on_topic(claims: list[Claim], topic: str) -> list[Claim]:
    return [claim for claim in claims if claim["topic"] == topic]


def as_cause(claim: Claim) -> str:
    """Name a fault. Its title is our finding, which must not be taken for the fault itself."""
    return f"our finding ({claim['where']})" + (f": {claim['title']}" if claim["title"] else "")


def is_erratum(claim: Claim) -> bool:
    return (claim["verdict"], claim["impact"]) == ("misprint", "minor")


def errata_label(errata: list[Claim]) -> str:
    return f"Errata: {len(errata)} minor misprint{'s' if errata[1:] else ''}"


def is_result(claim: Claim) -> bool:
    """A step of a proof is no result: the theorem that it serves has a claim of its own."""
    return not is_erratum(claim) and not claim["where"].startswith("Proof")


def by_weight(claims: list[Claim]) -> list[Claim]:
    """Independent major faults, then other major faults, then the rest in the chapter's order."""
    return sorted(claims, key=lambda claim: bool(claim["cause"]) if is_major(claim) else 2)


def is_major(claim: Claim) -> bool:
    return claim["impact"] == "major"


def outcomes(claims: list[Claim]) -> list[Outcome]:
    """Count the results among one paper's claims on one topic."""
    results = list(filter(is_result, claims))
    lines = []
    for verdict, (label, _) in VERDICTS.items():
        mark, word = label.lower().split(" ", 1)
        for still_true, note in ({None: ""} | STILL_TRUE).items():
            alike = [c for c in results if (c["verdict"], c["still_true"]) == (verdict, still_true)]
            if alike:
                count = f"{mark} {len(alike)} {PLURALS.get(word, word) if alike[1:] else word}"
                words = count if len(results) > 1 else label
                lines.append(Outcome(verdict, words, note, any(map(is_major, alike))))
    return lines
