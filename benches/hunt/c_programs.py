"""absmc against native runs of generated C programs.

A program is a generated function, and a claim about it that is chosen once its results are known,
so that it only just holds or only just fails.
"""

import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from random import Random

import c_truth
from c_grammar import PRELUDE, Function, Generator, smaller
from c_truth import B_VALUES, INPUTS, Truth
from trials import DISAGREES, Record, Settings

CLANGS = ("clang-14", "clang-19", "clang-22")
FORMS = ("source", "-O0", "-O2")
ALL_CHECKS = ("--assert", "--memory", "--overflow")
# With fewer checks the encoder slices more away, and the other faults end a run quietly.
SELECTIONS = [ALL_CHECKS] * 3 + [
    ("--assert",),
    ("--assert", "--memory"),
    ("--assert", "--overflow"),
]

MAIN = """
int __VERIFIER_nondet_int(void);
void __VERIFIER_assume(int), reach_error(void);

int main(void) {{
  int a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int();
  __VERIFIER_assume(a >= 0 && b >= 0 && b < {values} && (a < {a} || (a == {a} && b < {b})));
  if (!(f(a, b) {relation} (long long){bound}ull))
    reach_error();
}}
"""


@dataclass(frozen=True)
class Claim:
    """The first `inputs` have no fault, and each result is in this relation to the bound."""

    inputs: int
    relation: str
    bound: int

    @staticmethod
    def about(results: list[int], may_fault: bool, random: Random) -> "Claim":
        if len(results) < INPUTS and may_fault and (not results or random.random() < 0.4):
            return Claim(len(results) + 1, "<=", max(results, default=0))
        counts = Counter(results or [0])
        rarest = min(counts, key=lambda result: counts[result])
        missing = [
            near for result in counts for near in (result - 1, result + 1) if near not in counts
        ]
        choices = [("<=", max(counts)), (">=", min(counts)), ("<", max(counts)), ("!=", rarest)]
        choices += [("!=", random.choice([near for near in missing if abs(near) < 1 << 63]))]
        return Claim(len(results), *random.choice(choices))

    def holds_of(self, results: list[int]) -> bool:
        bound = self.bound
        holds = {"<=": bound.__ge__, ">=": bound.__le__, "<": bound.__gt__, "!=": bound.__ne__}
        return all(map(holds[self.relation], results[: self.inputs]))


@dataclass(frozen=True)
class Case:
    seed: int
    function: Function
    claim: Claim
    checks: tuple[str, ...]

    def verdict(self, truth: Truth) -> str | None:
        """None where a fault hides the truth: that of the later inputs, or of optimised code."""
        if not self.claim.holds_of(truth.results):
            return "unsafe"
        faulty_inputs = self.claim.inputs - len(truth.results)
        if faulty_inputs <= 0:
            return "safe"
        if form(self.seed) == "-O2":
            return None
        if truth.fault in self.checks:
            return "unsafe"
        # Without --memory, a run goes on past an index that stays inside its object.
        return "safe" if faulty_inputs == 1 and not truth.is_index else None

    @property
    def clang(self) -> str:
        return CLANGS[self.seed // 3 % 3]

    def source(self) -> str:
        a, b = divmod(self.claim.inputs, B_VALUES)
        relation, bound = self.claim.relation, self.claim.bound % (1 << 64)
        main = MAIN.format(values=B_VALUES, a=a, b=b, relation=relation, bound=bound)
        return PRELUDE + self.function.source("f") + main

    def flags(self) -> list[str]:
        model = "ILP32" if machine(self.seed) == "-m32" else "LP64"
        flags = [*self.checks, "--malloc-never-fails", f"--data-model={model}"]
        return flags + ["--no-analysis"] * (self.seed % 5 == 0)

    @contextmanager
    def file(self) -> Iterator[Path]:
        """The program in the form that absmc gets."""
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "test.c")
            file.write_text(self.source())
            if form(self.seed) != "source":
                # absmc would need another tool for the newest bitcode.
                kind, output = ("-S", "test.ll") if self.clang == "clang-22" else ("-c", "test.bc")
                flags = [form(self.seed), machine(self.seed), "-g", "-w", "-fno-strict-aliasing"]
                command = [self.clang, *flags, "-emit-llvm", kind, "test.c", "-o", output]
                subprocess.run(command, cwd=folder, check=True)
                file = Path(folder, output)
            yield file

    def outcomes(self, expected: str, settings: Settings) -> dict[str, str]:
        with self.file() as file:
            return settings.outcomes(self.seed, file, expected, self.flags(), self.clang)

    def disagrees(self, expected: str, engine: str, settings: Settings) -> bool:
        with self.file() as file:
            return settings.judge(file, expected, engine, self.flags(), self.clang) == DISAGREES


def form(seed: int) -> str:
    return FORMS[seed % 3]


def machine(seed: int) -> str:
    return "-m32" if seed // 100 % 3 == 1 else "-m64"


def shrink(case: Case, engine: str, settings: Settings) -> Case:
    """Drops statements for as long as the engine disagrees."""
    while functions := [replace(case.function, body=body) for body in smaller(case.function.body)]:
        truths = c_truth.run(functions, machine(case.seed))
        for function, truth in zip(functions, truths, strict=True):
            less = replace(case, function=function)
            if (expected := case.verdict(truth)) and less.disagrees(expected, engine, settings):
                case = less
                break
        else:
            break
    return case


def keep(case: Case, engine: str, settings: Settings) -> None:
    case = shrink(case, engine, settings)
    verdict = case.verdict(c_truth.run([case.function], machine(case.seed))[0])
    flags = " ".join([*case.flags(), f"--engine={engine}"])
    header = f"// verdict: {verdict}\n// flags: {flags}\n// From {case.clang}, {form(case.seed)}.\n"
    (settings.folder / f"{case.seed}.c").write_text(header + case.source())


def try_function(
    seed: int, function: Function, truth: Truth, random: Random, settings: Settings
) -> Record:
    # An optimiser may do anything with a fault, so its programs keep to the inputs before one.
    claim = Claim.about(truth.results, form(seed) != "-O2", random)
    case = Case(seed, function, claim, random.choice(SELECTIONS))
    if case.verdict(truth) is None:
        case = replace(case, checks=ALL_CHECKS)
    expected = case.verdict(truth)
    assert expected is not None
    outcomes = case.outcomes(expected, settings)
    if wrong := [engine for engine, outcome in outcomes.items() if outcome == DISAGREES]:
        keep(case, wrong[0], settings)
    if claim.inputs > len(truth.results):
        kind = "fault" if expected == "unsafe" else "fault of a check that is off"
    else:
        kind = expected if truth.results else "no valid input"
    return {"seed": seed, "truth": kind, "form": f"{case.clang} {form(seed)}", "outcomes": outcomes}


def hunt(seeds: list[int], settings: Settings) -> list[Record]:
    records = []
    for flag, group in groupby(seeds, machine):
        generators = {seed: Generator(Random(seed), form(seed) == "source") for seed in group}
        functions = [generator.function() for generator in generators.values()]
        truths = c_truth.run(functions, flag)
        for seed, function, truth in zip(generators, functions, truths, strict=True):
            records.append(try_function(seed, function, truth, generators[seed].random, settings))
    return records
