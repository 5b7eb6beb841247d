"""Repeats samara's polynomial operations in FLINT, checks their results, and compares the times.

pip install python-flint
cargo bench --bench cad -- algebra > operations.jsonl
python benches/benches/cad/flint_race.py < operations.jsonl
"""

import json
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import flint

Terms = list[tuple[list[int], int]]


def multivariate(terms: Terms) -> Any:
    context = flint.fmpz_mpoly_ctx.get(("x", len(terms[0][0])), "lex")
    return context.from_dict({tuple(exponents): c for exponents, c in terms})


def native(operands: list[Terms], variable: int) -> list[Any]:
    """The operands in FLINT's faster univariate type, if they all fit it."""
    if any(sum(e) != e[variable] for terms in operands for e, _ in terms):
        return [multivariate(terms) for terms in operands]
    dense = []
    for terms in operands:
        by_degree = {exponents[variable]: c for exponents, c in terms}
        degrees = range(max(by_degree) + 1)
        dense.append(flint.fmpz_poly([by_degree.get(e, 0) for e in degrees]))
    return dense


def best(run: Callable[[], Any]) -> tuple[Any, float]:
    """The result, and the least seconds of three runs."""
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        result = run()
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)


def repeat(case: dict[str, Any]) -> tuple[bool, float]:
    """Whether FLINT agrees, and its seconds."""
    operands, variable, expected = case["operands"], case["variable"], case["result"]
    if case["operation"] == "resultant":
        f, g = map(multivariate, operands)
        resultant, seconds = best(lambda: f.resultant(g, variable))
        return resultant == multivariate(expected), seconds
    if case["operation"] == "gcd":
        f, g, ours = native([*operands, expected], variable)
        gcd, seconds = best(lambda: f.gcd(g))
        return gcd in (ours * gcd.content(), -ours * gcd.content()), seconds
    (f,) = native(operands, variable)
    if case["operation"] == "factor":
        (_, factors), seconds = best(f.factor)
        return len(factors) == expected, seconds
    roots, seconds = best(f.complex_roots)
    return sum(root.imag == 0 for root, _ in roots) == expected, seconds


def main() -> None:
    sys.set_int_max_str_digits(0)
    times: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    for line in sys.stdin:
        case = json.loads(line)
        agrees, seconds = repeat(case)
        if not agrees:
            sys.exit(f"FLINT disagrees on a {case['operation']} of {case['workload']}")
        times[case["operation"], case["workload"]].append((case["seconds"], seconds))
    for (operation, workload), pairs in sorted(times.items()):
        ours, theirs = (sum(column) for column in zip(*pairs))
        print(
            f"{operation} {workload} count={len(pairs)} samara={ours:.3g} "
            f"flint={theirs:.3g} ratio={ours / theirs:.2g}"
        )


if __name__ == "__main__":
    main()
