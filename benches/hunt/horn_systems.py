"""absmc against Z3 on random Horn systems over integers and an array. One Z3 decides a whole batch."""

import tempfile
from pathlib import Path
from random import Random

import smt_scripts
from trials import DISAGREES, Record, Settings

ARRAY = "(Array Int Int)"


class Generator:
    def __init__(self, seed: int) -> None:
        self.random = Random(seed)
        self.has_array = self.random.random() < 0.25
        self.divides = self.random.random() < 0.25
        self.is_linear = self.random.random() < 0.8
        self.arities = [self.random.randint(1, 3) for _ in range(self.random.randint(1, 3))]

    def number(self, most: int = 6) -> str:
        value = self.random.randint(-most // 2, most)
        return str(value) if value >= 0 else f"(- {-value})"

    def term(self, variables: list[str]) -> str:
        x, y = self.random.choice(variables), self.random.choice(variables)
        terms = [
            x,
            x,
            f"(+ {x} 1)",
            f"(+ {x} {self.number()})",
            f"(+ {x} {y})",
            f"(- {x} {y})",
            f"(* 2 {x})",
        ]
        terms += [self.number(), f"(ite (< {x} {y}) {x} {y})"]
        terms += [f"(mod {x} 3)", f"(div {x} 2)"] * self.divides + [
            f"(select m {x})"
        ] * 2 * self.has_array
        return self.random.choice(terms)

    def atom(self, variables: list[str]) -> str:
        relation = self.random.choice(["<", "<=", ">", ">=", "=", "distinct"])
        right = self.number(20) if self.random.random() < 0.5 else self.term(variables)
        return f"({relation} {self.term(variables)} {right})"

    def apply(self, predicate: int, arguments: list[str], array: str = "m") -> str:
        return f"(p{predicate} {' '.join(arguments + [array] * self.has_array)})"

    def clause(self, premises: list[int], head: int | None) -> str:
        random, variables, body = self.random, [], []
        for letter, predicate in zip("xy", premises, strict=False):
            own = [f"{letter}{index}" for index in range(self.arities[predicate])]
            variables += own
            body.append(self.apply(predicate, own))
        if not premises or random.random() < 0.2:
            variables.append("n")
            body.append(f"(<= 0 n {random.choice([1, 5, 1000])})")
        if not premises and self.has_array:
            body.append(f"(= m ((as const {ARRAY}) 0))")
        guards = random.randint(2, 3) if head is None else random.randint(0, len(premises))
        body += [self.atom(variables) for _ in range(guards)]
        conclusion = "false"
        if head is not None:
            array = random.choice(
                ["m", f"(store m {random.choice(variables)} {self.term(variables)})"]
            )
            conclusion = self.apply(
                head, [self.term(variables) for _ in range(self.arities[head])], array
            )
        bound = [f"({variable} Int)" for variable in variables] + [f"(m {ARRAY})"] * self.has_array
        return (
            f"(assert (forall ({' '.join(bound)}) (=> (and true {' '.join(body)}) {conclusion})))"
        )

    def script(self) -> str:
        random, count = self.random, len(self.arities)
        lines = ["(set-logic HORN)"]
        for predicate, arity in enumerate(self.arities):
            lines.append(
                f"(declare-fun p{predicate} ({' '.join(['Int'] * arity + [ARRAY] * self.has_array)}) Bool)"
            )
        lines.append(self.clause([], 0))
        for predicate in range(count):
            lines.append(self.clause([predicate], predicate))
            lines += [self.clause([predicate - 1], predicate)] if predicate > 0 else []
        for _ in range(random.randint(0, 2)):
            premises = [random.randrange(count) for _ in range(1 if self.is_linear else 2)]
            lines.append(self.clause(premises, random.randrange(count)))
        return "\n".join([*lines, self.clause([count - 1], None), "(check-sat)\n"])


def z3_verdicts(systems: list[str]) -> list[str]:
    found = smt_scripts.answers(
        [f"{system}{smt_scripts.END}(reset)" for system in systems], smt_scripts.z3
    )
    return [{"sat": "safe", "unsat": "unsafe"}.get(answer, "unknown") for answer in found]


def keep(seed: int, system: str, engine: str, file: Path, settings: Settings) -> None:
    def disagrees(smaller: str) -> bool:
        file.write_text(smaller)
        [expected] = z3_verdicts([smaller])
        return expected != "unknown" and settings.judge(file, expected, engine, []) == DISAGREES

    system = smt_scripts.shrink(system, disagrees)
    header = f"; Z3 finds it {z3_verdicts([system])[0]}, and --engine={engine} does not.\n"
    (settings.folder / f"horn-{seed}.smt2").write_text(header + system)


def hunt(seeds: list[int], settings: Settings) -> list[Record]:
    systems = [Generator(seed).script() for seed in seeds]
    records = []
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "system.smt2")
        for seed, system, expected in zip(seeds, systems, z3_verdicts(systems), strict=True):
            file.write_text(system)
            outcomes = settings.outcomes(seed, file, expected, []) if expected != "unknown" else {}
            if wrong := [engine for engine, outcome in outcomes.items() if outcome == DISAGREES]:
                keep(seed, system, wrong[0], file, settings)
            records.append({"seed": seed, "truth": expected, "outcomes": outcomes})
    return records
