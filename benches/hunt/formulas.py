"""`absmc smt` against Z3 on random formulas. Each solver decides a whole batch in one process."""

import tempfile

import smt_scripts
from formula_grammar import DECLARATIONS, Generator
from trials import AGREES, DISAGREES, Record, Settings, run

Z3_MILLISECONDS = 100
DECIDED = ("sat", "unsat")
# The CPU time that a batch gets for each formula, on top of the limit for a hard one.
USUAL_SECONDS = 0.003


def trials(problems: list[str], settings: Settings) -> list[tuple[str, str]]:
    """For each list of assertions, Z3's answer and how ours compares."""

    def absmc(batch: list[str]) -> str:
        with tempfile.NamedTemporaryFile("w", suffix=".smt2") as file:
            file.write("".join(batch))
            file.flush()
            limit = settings.cpu_limit + USUAL_SECONDS * len(batch)
            text, was_interrupted = run([str(settings.absmc), "smt", file.name], None, limit)
            return f"{text}unknown" if was_interrupted else text

    def z3(batch: list[str]) -> str:
        return smt_scripts.z3([DECLARATIONS, *batch], Z3_MILLISECONDS)

    asked = [f"{problem}(check-sat){smt_scripts.END}" for problem in problems]
    truths = smt_scripts.answers([f"(push){query}(pop)" for query in asked], z3)
    ours = smt_scripts.answers([f"{DECLARATIONS}{query}(reset)" for query in asked], absmc)
    return [
        (truth if truth in DECIDED else "unknown", compare(truth, answer))
        for truth, answer in zip(truths, ours, strict=True)
    ]


def compare(truth: str, answer: str) -> str:
    """An interrupt may fall between an answer and its end mark, and adds an `unknown`."""
    first = answer.partition("\n")[0]
    if first == "unknown":
        return "undecided"
    if first not in DECIDED or (truth in DECIDED and first != truth):
        return DISAGREES
    return AGREES if truth in DECIDED else "alone"


def hunt(seeds: list[int], settings: Settings) -> list[Record]:
    def disagrees(problem: str) -> bool:
        return trials([problem], settings)[0][1] == DISAGREES

    generators = [Generator(seed) for seed in seeds]
    problems = [generator.assertions() for generator in generators]
    records = []
    for seed, generator, problem, (truth, outcome) in zip(
        seeds, generators, problems, trials(problems, settings), strict=True
    ):
        if outcome == DISAGREES:
            # After a timeout, Z3 has been seen to give wrong answers for the rest of its batch.
            [(truth, outcome)] = trials([problem], settings)
        if outcome == DISAGREES:
            script = f"{DECLARATIONS}{smt_scripts.shrink(problem, disagrees)}(check-sat)\n"
            (settings.folder / f"formula-{seed}.smt2").write_text(script)
        outcomes = {"prover": outcome}
        records.append(
            {"seed": seed, "truth": truth, "form": generator.theory, "outcomes": outcomes}
        )
    return records
