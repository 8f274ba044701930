//! The hot paths of the term store and of the DPLL(T) solver, each on a workload that leans on it.

use absmc_logic::{Budget, Sort, Substitution, Term};
use absmc_prover::sat::{Lit, SatSolver, Var};
use absmc_prover::{Outcome, Solver};
use criterion::{Criterion, criterion_group, criterion_main};

fn integers(count: usize) -> Vec<Term> {
    (0..count).map(|_| Term::var("x", Sort::Int)).collect()
}

fn refute(formula: Term) {
    assert_eq!(Solver::new(&Budget::unlimited()).check(&[formula]), Outcome::Unsat);
}

/// Each number is its predecessor plus one of two steps, and yet the last is not above the first.
fn climb(length: usize, step: impl Fn(usize) -> [Term; 2]) -> Term {
    let x = integers(length + 1);
    let link = |at: usize| Term::any(step(at).map(|step| x[at + 1].at_least(x[at] + step)));
    Term::all((0..length).map(link)) & x[length].at_most(x[0])
}

fn terms(criterion: &mut Criterion) {
    let formula = climb(200, |_| [1, 2].map(Term::int));
    let mut renaming = Substitution::new([]);
    formula.vars().into_iter().for_each(|x| renaming.insert(x, x.fresh_copy()));
    criterion.bench_function("terms/substitute", |b| b.iter(|| renaming.clone().apply(formula)));
}

fn search(criterion: &mut Criterion) {
    let holes = 7;
    let sits = |pigeon: u32, hole: u32| Var(pigeon * holes + hole).lit(true);
    criterion.bench_function("sat/pigeonhole", |b| {
        b.iter(|| {
            let mut solver = SatSolver::new();
            (0..holes * (holes + 1)).for_each(|_| _ = solver.new_var());
            for pigeon in 0..=holes {
                solver.add_clause(&(0..holes).map(|hole| sits(pigeon, hole)).collect::<Vec<Lit>>());
                for (other, hole) in
                    (0..pigeon).flat_map(|other| (0..holes).map(move |hole| (other, hole)))
                {
                    solver.add_clause(&[!sits(pigeon, hole), !sits(other, hole)]);
                }
            }
            assert_eq!(solver.solve(&[], &Budget::unlimited()), Outcome::Unsat);
        });
    });
}

fn arithmetic(criterion: &mut Criterion) {
    let differences = climb(100, |_| [1, 2].map(Term::int));
    criterion.bench_function("arithmetic/differences", |b| b.iter(|| refute(differences)));

    let steps = integers(100);
    let positive = Term::all(steps.iter().map(|step| step.at_least(Term::int(1))));
    let sums = climb(100, |at| [steps[at], steps[at] + Term::int(1)]) & positive;
    criterion.bench_function("arithmetic/simplex", |b| b.iter(|| refute(sums)));

    let wrap = |sum: Term, x: &Term| (sum + *x * Term::int(6)).rem_euclid(Term::int(1i64 << 32));
    let even = integers(8).iter().fold(Term::int(0), wrap);
    let odd = Term::var("y", Sort::Int) * Term::int(4) + Term::int(1);
    let parity = even.between(odd - Term::int(1), odd) & !even.equals(odd - Term::int(1));
    criterion.bench_function("arithmetic/parity", |b| b.iter(|| refute(parity)));
}

fn arrays(criterion: &mut Criterion) {
    let (zero, i) = (Term::int(0), Term::var("i", Sort::Int));
    let versions: Vec<Term> = (0..=40).map(|_| Term::var("a", Sort::INT_ARRAY)).collect();
    let write = |(pair, at): (&[Term], Term)| pair[1].equals(pair[0].store(at, zero));
    let writes = Term::all(versions.windows(2).zip(integers(40)).map(write));
    let lost = writes & versions[0].select(i).equals(zero) & !versions[40].select(i).equals(zero);
    criterion.bench_function("arrays/stores", |b| b.iter(|| refute(lost)));
}

/// Small queries on one solver, as the engines ask them.
fn queries(criterion: &mut Criterion) {
    let x = integers(20);
    let mut solver = Solver::new(&Budget::unlimited());
    x.windows(2).for_each(|pair| solver.assert(pair[0].less_than(pair[1])));
    let mut gaps = (0..40).cycle().map(|gap| (x[19] - x[0]).at_most(Term::int(gap)));
    criterion
        .bench_function("solver/incremental", |b| b.iter(|| solver.check(gaps.next().as_slice())));
}

criterion_group!(benches, terms, search, arithmetic, arrays, queries);
criterion_main!(benches);
