"""`absmc smt` against Z3 on random formulas. Each solver decides a whole batch in one process."""

import tempfile

import smt_scripts
from formula_grammar import DECLARATIONS, Generator
from trials import AGREES, DISAGREES, Record, Settings, run

Z3_MILLISECONDS = 100
DECIDED = ("sat", "unsat")
# The CPU time that a batch gets for each formula, on top of the limit for a hard one.
USUAL_SECONDS = 0.003


def ask_z3(problems: list[str]) -> list[str]:
    def run_batch(batch: list[str]) -> str:
        return smt_scripts.z3([DECLARATIONS, *batch], Z3_MILLISECONDS)

    asked = [f"(push){problem}(check-sat){smt_scripts.END}(pop)" for problem in problems]
    found = smt_scripts.answers(asked, run_batch)
    return [answer if answer in DECIDED else "unknown" for answer in found]


def ask_absmc(problems: list[str], settings: Settings) -> list[str]:
    def run_batch(batch: list[str]) -> str:
        with tempfile.NamedTemporaryFile("w", suffix=".smt2") as file:
            file.write("".join(batch))
            file.flush()
            limit = settings.cpu_limit + USUAL_SECONDS * len(batch)
            text, was_interrupted = run([str(settings.absmc), "smt", file.name], None, limit)
            return f"{text}unknown" if was_interrupted else text

    asked = [f"{DECLARATIONS}{problem}(check-sat){smt_scripts.END}(reset)" for problem in problems]
    return smt_scripts.answers(asked, run_batch)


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
        return compare(ask_z3([problem])[0], ask_absmc([problem], settings)[0]) == DISAGREES

    generators = [Generator(seed) for seed in seeds]
    problems = [generator.assertions() for generator in generators]
    records = []
    for seed, generator, problem, truth_in_batch, answer in zip(
        seeds, generators, problems, ask_z3(problems), ask_absmc(problems, settings), strict=True
    ):
        # After a timeout, Z3 has been seen to give wrong answers for the rest of its batch.
        is_disputed = compare(truth_in_batch, answer) == DISAGREES
        truth = ask_z3([problem])[0] if is_disputed else truth_in_batch
        outcome = compare(truth, answer)
        if outcome == DISAGREES:
            script = f"{DECLARATIONS}{smt_scripts.shrink(problem, disagrees)}(check-sat)\n"
            (settings.folder / f"formula-{seed}.smt2").write_text(script)
        outcomes = {"prover": outcome}
        records.append(
            {"seed": seed, "truth": truth, "form": generator.theory, "outcomes": outcomes}
        )
    return records
