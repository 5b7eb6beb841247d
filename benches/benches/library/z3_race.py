"""The questions of `cargo bench --bench library`, through z3's Python interface.

It needs `pip install z3-solver`, and prints the microseconds a question for each tactic.
"""

import time
from typing import Any

import z3

CALLS = 40


def ask(tactic: Any, number: int) -> None:
    variable = z3.Int if number % 4 == 0 else z3.Real
    x, y, z = variable("x"), variable("y"), variable("z")
    middle = y * y if number % 4 == 2 else 2 * y
    answer = tactic(z3.Exists([y], z3.And(x < middle, middle < z + number, y >= 0))).as_expr()
    value = z3.IntVal if number % 4 == 0 else z3.RealVal
    truth = z3.simplify(z3.substitute(answer, (x, value(1)), (z, value(9 - number))))
    if not z3.is_true(truth):
        raise ValueError("the quantifier is still there")


def microseconds(tactic: Any, kind: int) -> float:
    began = time.perf_counter()
    for call in range(CALLS):
        ask(tactic, 4 * call + kind)
    return (time.perf_counter() - began) * 1e6 / CALLS


def main() -> None:
    tactics = {name: z3.Tactic(name) for name in ("qe", "qe2")}
    tactics["qe-nonlinear"] = z3.With("qe", qe_nonlinear=True)
    for kind, label in enumerate(("integers", "reals", "polynomials")):
        for name, tactic in tactics.items():
            try:
                best = min(microseconds(z3.TryFor(tactic, 1000), kind) for _ in range(5))
                print(f"{label} {name}={best:.0f}")
            except (ValueError, z3.Z3Exception) as error:
                print(f"{label} {name}: {error}")


if __name__ == "__main__":
    main()
