"""The mathematics behind `Model`, by question.

What is R0? `disease_free` (with `closed_forms`), then `next_generation` (with `kinks`) for the
    number, and `r0_formula` for the formula.
Where are the equilibria? `steady_states`, which tries `roots` and then a search.
How do they move with a parameter? `sweep`, `scouting` for starts, and `continuation`.
What happens over time? `integration`, and `evaluation` for a formula along the way.
Is the model sound? `checks` and `cautions`.
"""
