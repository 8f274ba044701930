"""Random SMT-LIB scripts, as text, so that the reader and the simplifying constructors are on trial
with the prover. In a pattern, a capital in braces stands for a term of the sort with that letter."""

import re
from random import Random

ARRAY = "(Array Int Int)"
SORTS = {
    "B": "Bool",
    "I": "Int",
    "U": "U",
    "A": ARRAY,
    "F": "(Array Int Bool)",
    "M": f"(Array Int {ARRAY})",
}
VARIABLES = {"B": "pq", "I": "wxyz", "U": "uv", "A": "ab", "F": "c", "M": "mn"}
DECLARATIONS = "(declare-sort U 0)" + "".join(
    f"(declare-const {name} {SORTS[sort]})" for sort in VARIABLES for name in VARIABLES[sort]
)
DECLARATIONS += "(declare-fun f (Int) Int)(declare-fun g (U Bool) U)(declare-fun h (Int U) Bool)\n"

EDGES = [(1 << bits) + step for bits in (8, 31, 32, 62, 63, 64) for step in (-1, 0, 0, 1)]
CONNECTIVES = ["(and {B} {B})", "(or {B} {B})", "(not {B})", "(=> {B} {B})", "(xor {B} {B})"]
CONNECTIVES += ["(= {B} {B})", "(ite {B} {B} {B})"]
RELATIONS = ["<=", "<", "=", "=", "distinct"]

# K is a small constant, D a divisor, and W a constant at the edge of a machine word.
Patterns = dict[str, list[str]]
SUMS = ["(+ {I} {I})", "(- {I} {I})", "(* {K} {I})", "(+ {I} {K})", "(ite {T} {I} {I})"]
CELLS: Patterns = {
    "I": ["(select {A} {I})", "(select {A} {I})", "(+ {I} {K})"],
    "A": ["(store {A} {I} {I})", "(store {A} {I} {I})", "(ite {T} {A} {A})"],
    "T": ["(= {A} {A})", "(select {F} {I})"],
    "F": ["(store {F} {I} {T})"],
}
CONSTANT_ARRAY = f"((as const {ARRAY}) {{K}})"
BIT_AND = "(bv2nat (bvand ((_ int2bv 3) {I}) ((_ int2bv 3) {I})))"
RANGE = "(forall ((k Int)) (=> (and (<= {V} k) (< k {V})) %s))"
# By theory: its terms of each sort, and under T its atoms besides comparisons.
THEORIES: dict[str, Patterns] = {
    "differences": {"I": ["(+ {I} {K})"]},
    "linear": {"I": [*SUMS, "(- {I})", "(abs {I})"]},
    "division": {"I": [*SUMS, "(div {I} {D})", "(div {I} {D})", "(mod {I} {D})", "(mod {I} {D})"]},
    "words": {
        "I": ["(+ {I} {I})", "(- {I} {W})", "(+ {I} {W})", "(* {I} {W})", "(ite {T} {I} {W})"]
        + ["(mod {I} 4294967296)", "(mod {I} 18446744073709551616)", "(div {I} 256)"]
    },
    "functions": {
        "I": ["(f {I})", "(f {I})", "(+ {I} {K})"],
        "U": ["(g {U} {T})", "(ite {T} {U} {U})"],
        "T": ["(= {U} {U})", "(h {I} {U})"],
    },
    "arrays": {**CELLS, "A": [*CELLS["A"], CONSTANT_ARRAY]},
    "matrices": {
        **CELLS,
        "A": [*CELLS["A"], "(select {M} {I})", "(select {M} {I})"],
        "M": ["(store {M} {I} {A})"],
        "T": ["(= {A} {A})", "(= {M} {M})"],
    },
    "mixed": {**CELLS, "I": [*CELLS["I"], *SUMS, "(f {I})", "(mod {I} {D})"]},
    "products": {"I": [*SUMS, "(* {V} {I})", "(* {V} {V})", "(div {I} {V})", "(mod {I} {V})"]},
    "bits": {"I": [*SUMS, BIT_AND, "(div {I} 2)"]},
    "array properties": {
        "I": ["(select {A} {V})", "(+ {I} {K})"],
        "A": ["(store {A} {V} {V})"],
        "T": [
            RANGE % "(<= (select a k) {V})",
            RANGE % "(> (select b k) {V})",
            RANGE % "(= (select a k) (select {A} k))",
            "(forall ((j Int) (k Int)) (=> (<= {V} j k {V}) (<= (select a j) (select a k))))",
        ],
    },
}
# Z3 needs small ranges for the variables in these.
BOUNDED = ("products", "bits")


def numeral(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"


class Generator:
    def __init__(self, seed: int) -> None:
        self.random = Random(seed)
        self.theory = list(THEORIES)[seed % len(THEORIES)]
        self.patterns = THEORIES[self.theory]
        # Terms are used again, so that assertions bear on each other.
        self.earlier: dict[str, list[str]] = {}

    def fill(self, pattern: str, depth: int) -> str:
        return re.sub(r"\{(\w)\}", lambda hole: self.term(hole[1], depth), pattern)

    def term(self, sort: str, depth: int) -> str:
        random = self.random
        match sort:
            case "K":
                return numeral(random.randint(-4, 5))
            case "D":
                return numeral(random.choice([1, 2, 2, 3, 4, 6, 8, 12, -2, -5]))
            case "W":
                return numeral(random.choice(EDGES) * random.choice([1, 1, -1]))
            case "V":
                return random.choice(VARIABLES["I"])
            case "B" if depth > 0 and random.random() < 0.5:
                return self.fill(random.choice(CONNECTIVES), depth - 1)
            case "B":
                return self.term("T", 3)
            case "T" if depth <= 0:
                return random.choice(VARIABLES["B"])
            case "T":
                return self.atom(depth - 1)
        earlier = self.earlier.setdefault(sort, [])
        if depth <= 0 or sort not in self.patterns or random.random() < 0.2:
            is_constant = sort == "I" and random.random() < 0.15
            return self.term("K", 0) if is_constant else random.choice(VARIABLES[sort])
        if not earlier or random.random() < 0.5:
            earlier.append(self.fill(random.choice(self.patterns[sort]), depth - 1))
            return earlier[-1]
        return random.choice(earlier)

    def atom(self, depth: int) -> str:
        if "T" in self.patterns and self.random.random() < 0.4:
            return self.fill(self.random.choice(self.patterns["T"]), depth)
        left = right = self.term("I", depth)
        while right == left:
            right = self.term("I", depth)
        return f"({self.random.choice(RELATIONS)} {left} {right})"

    def assertions(self) -> str:
        """So many that about half of the scripts are satisfiable."""
        count = self.random.randint(9, 21) if "T" in self.patterns else self.random.randint(3, 9)
        formulas = [self.term("B", 2) for _ in range(count)]
        if self.theory in BOUNDED or self.random.random() < 0.3:
            limits = [1 << 32, 1 << 64] if self.theory == "words" else [2, 6]
            formulas += [f"(<= (- 2) {x} {self.random.choice(limits)})" for x in VARIABLES["I"]]
        return "".join(f"(assert {formula})\n" for formula in formulas)
