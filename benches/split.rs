//! The split prover and the unrestricted interpolating prover, on ever longer unfoldings.

use absmc_logic::{Budget, Sort, Term};
use absmc_prover::interpolation::{Unfolding, unrestricted};
use absmc_prover::split::{Language, interpolate};
use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};

/// `i = j = 0; while (..) to[j++] = from[i++];` and a cell `k < i` that was not copied.
fn copy_loop(turns: usize) -> Unfolding {
    let sorts = [Sort::Int, Sort::Int, Sort::Int, Sort::INT_ARRAY, Sort::INT_ARRAY];
    let (zero, one) = (Term::int(0), Term::int(1));
    let [mut i, mut j, mut k, mut from, mut to] = sorts.map(|sort| Term::var("v", sort));
    let mut steps =
        vec![(i.equals(zero) & j.equals(zero) & k.at_least(zero), vec![i, j, k, from, to])];
    for _ in 0..turns {
        let values = [i + one, j + one, k, from, to.store(j, from.select(i))];
        let next = values.map(Term::fresh_copy);
        steps.push((Term::all(next.iter().zip(values).map(|(v, e)| v.equals(e))), next.to_vec()));
        [i, j, k, from, to] = next;
    }
    steps.push((k.less_than(i) & !to.select(k).equals(from.select(k)), vec![]));
    Unfolding::sequence(steps)
}

/// Eight counters that start alike and rise together, of which the outer two end apart.
fn counters(turns: usize) -> Unfolding {
    let mut state = [(); 8].map(|()| Term::var("x", Sort::Int));
    let alike = Term::all(state.windows(2).map(|pair| pair[0].equals(pair[1])));
    let mut steps = vec![(alike, state.to_vec())];
    for _ in 0..turns {
        let next = state.map(Term::fresh_copy);
        let rises = next.iter().zip(state).map(|(new, old)| new.equals(old + Term::int(1)));
        steps.push((Term::all(rises), next.to_vec()));
        state = next;
    }
    steps.push((state[0].less_than(state[7]), vec![]));
    Unfolding::sequence(steps)
}

fn interpolation(criterion: &mut Criterion) {
    let (language, budget) = (Language::level(0, &[]), Budget::unlimited());
    let mut compare = |name: &str, build: fn(usize) -> Unfolding, lengths: [usize; 3]| {
        let mut group = criterion.benchmark_group(name);
        for turns in lengths {
            let path = build(turns);
            group.bench_function(BenchmarkId::new("split", turns), |bencher| {
                bencher
                    .iter(|| interpolate(&path, &language, usize::MAX, &budget).expect("refuted"));
            });
            group.bench_function(BenchmarkId::new("unsplit", turns), |bencher| {
                bencher.iter(|| unrestricted(&path, &budget).expect("refuted"));
            });
        }
    };
    compare("counters", counters, [10, 100, 1000]);
    compare("copy_loop", copy_loop, [2, 8, 16]);
}

criterion_group!(benches, interpolation);
criterion_main!(benches);
