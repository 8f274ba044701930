//! From a system to a checked answer: simplify, race the engines, map back, check.
//!
//! Each engine maps back and checks on its own thread, so a panic, a wrong answer or a slow check
//! costs only that engine.

mod parts;
mod piecemeal;
mod problem;
mod race;
mod roster;

use std::sync::Arc;
use std::time::Instant;

use absmc_logic::Budget;
use absmc_logic::horn::{ClauseId, System};
use piecemeal::Plan;
use problem::Problem;
use race::Race;
pub(crate) use race::with_big_stack;
pub use race::{limit_stacks, spawn};
pub use roster::{Member, ROSTER};

use crate::check::{self, Rejection};
pub use crate::features::Features;
use crate::{Answer, Context, Options, Reason};

/// As reports name a verdict that was put together from those on the parts of a system.
const PARTS: &str = "parts";

#[derive(Debug)]
pub struct Outcome {
    /// Checked against the system as it was given.
    pub answer: Answer,
    /// Who gave the verdict.
    pub engine: Option<&'static str>,
    /// Each engine that panicked or failed the check, even if another one then succeeded.
    pub faults: Vec<String>,
}

/// Outside work that shares the cores with the engines, such as running the program itself.
pub struct Companion {
    pub name: &'static str,
    pub share: u32,
    /// Returns whether it has settled the question, which stops the engines.
    pub run: Box<dyn FnOnce(&Budget) -> bool + Send>,
}

/// Runs the members of `roster` that have a share in this system; a lone member runs regardless.
/// While there is no answer, `on_proved` may get the queries that are known to be unreachable.
pub fn solve(
    system: &System,
    roster: &[Member],
    companions: impl IntoIterator<Item = Companion>,
    context: &Context,
    on_proved: impl FnMut(&[ClauseId]),
) -> Outcome {
    let problem = Arc::new(Problem::new(system, roster, context));
    let mut race = problem.race(roster, context);
    let plan = (roster.len() > 1 && problem.simplified.is_some() && problem.has_query())
        .then(|| Plan::of(system));
    if let Some(plan) = plan.flatten() {
        let (roster, send) = (roster.to_vec(), race.messenger(PARTS));
        let context = Context {
            options: Options { threads: 1, ..context.options.clone() },
            ..context.clone()
        };
        race.enter(PARTS, plan.share, 1, move |ticket| {
            let announce = |queries| send(Finish::Proved(queries));
            let context = context.with_budget(ticket.budget.clone());
            Finish::Engine(plan.run(&problem.original, &roster, &context, announce))
        });
    }
    for Companion { name, share, run } in companions {
        race.enter(name, share, 1, |ticket| Finish::Companion { settled: run(&ticket.budget) });
    }
    judge(race, &context.budget, on_proved)
}

/// The engines alone, on the whole system.
fn race_engines(system: &System, roster: &[Member], context: &Context) -> Outcome {
    let problem = Arc::new(Problem::new(system, roster, context));
    judge(problem.race(roster, context), &context.budget, |_| {})
}

/// The answer if the checker accepts it.
fn confirm(system: &System, answer: Answer, context: &Context) -> Answer {
    let start = Instant::now();
    let checked = check::answer(system, &answer, &context.budget);
    context.statistics.add_time("time.check_ms", start);
    Answer::Unknown(match checked {
        Ok(()) => return answer,
        Err(_) if context.budget.exhausted() => Reason::Exhausted,
        Err(Rejection::Invalid(why)) => Reason::Internal(format!("its answer is wrong: {why}")),
        Err(why) => Reason::Incomplete(format!("an answer could not be checked: {why}")),
    })
}

enum Finish {
    Engine(Answer),
    Companion { settled: bool },
    Proved(Vec<ClauseId>),
}

fn judge(race: Race<Finish>, budget: &Budget, mut on_proved: impl FnMut(&[ClauseId])) -> Outcome {
    let (mut faults, mut excuses) = (Vec::new(), Vec::new());
    for (name, finish) in race {
        match finish {
            Err(fault) | Ok(Finish::Engine(Answer::Unknown(Reason::Internal(fault)))) => {
                faults.push(format!("{name}: {fault}"));
            }
            Ok(Finish::Engine(Answer::Unknown(reason))) => excuses.push((name, reason)),
            Ok(Finish::Engine(answer)) => return Outcome { answer, engine: Some(name), faults },
            Ok(Finish::Proved(queries)) => on_proved(&queries),
            Ok(Finish::Companion { settled: false }) => {}
            Ok(Finish::Companion { settled: true }) => {
                let answer = Answer::Unknown(Reason::Exhausted);
                return Outcome { answer, engine: Some(name), faults };
            }
        }
    }
    let reason = match &excuses[..] {
        _ if budget.exhausted() => Reason::Exhausted,
        _ if !faults.is_empty() => Reason::Internal(faults.join("; ")),
        [(_, only)] => only.clone(),
        all => {
            let all: Vec<String> = all.iter().map(|(name, why)| format!("{name}: {why}")).collect();
            Reason::Incomplete(format!("every engine gave up ({})", all.join("; ")))
        }
    };
    Outcome { answer: Answer::Unknown(reason), engine: None, faults }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use absmc_logic::Term;
    use absmc_logic::horn::Solution;

    use super::*;
    use crate::Engine;
    use crate::examples::counter;

    const fn member(name: &'static str, engine: Engine) -> Member {
        Member { name, engine, share: |_| 1 }
    }

    fn claim(system: &System, invariant: impl Fn(Term) -> Term) -> Answer {
        let formulas = system.predicates.iter().map(|p| invariant(p.parameters[0])).collect();
        Answer::Safe(Solution { formulas })
    }

    fn context() -> Context {
        Context { options: Options { analyse: false, ..Options::default() }, ..Context::default() }
    }

    const PANICS: Member = member("panics", |_, _| panic!("on purpose"));
    const LIES: Member = member("lies", |system, _| claim(system, |_| Term::TRUE));
    const PROVES: Member =
        member("proves", |system, _| claim(system, |x| x.at_most(Term::int(900))));
    const SPINS: Member = member("spins", |_, context| {
        while !context.budget.exhausted() {}
        Answer::Unknown(Reason::Exhausted)
    });

    #[test]
    fn a_faulty_or_endless_engine_costs_only_itself() {
        let roster = [PANICS, LIES, SPINS, PROVES];
        let outcome = solve(&counter(900, 901).0, &roster, None, &context(), |_| {});
        assert!(matches!(outcome.answer, Answer::Safe(_)));
        assert_eq!(outcome.engine, Some("proves"));
    }

    #[test]
    fn faults_are_never_verdicts() {
        let outcome =
            solve(&counter(900, 900).0, &[PANICS, LIES, PROVES], None, &context(), |_| {});
        assert!(matches!(outcome.answer, Answer::Unknown(Reason::Internal(_))));
        assert_eq!(outcome.faults.len(), 3);
    }

    #[test]
    fn a_deadline_or_a_companion_stops_the_engines() {
        let system = counter(900, 901).0;
        let short = Budget::unlimited().limited_to(Duration::from_millis(20));
        let outcome = solve(&system, &[SPINS], None, &context().with_budget(short), |_| {});
        assert!(matches!(outcome.answer, Answer::Unknown(Reason::Exhausted)));

        let companion = Companion { name: "runs", share: 1, run: Box::new(|_| true) };
        let outcome = solve(&system, &[SPINS], Some(companion), &context(), |_| {});
        assert_eq!(outcome.engine, Some("runs"));
    }

    /// Counters one after another, each with its limit and the value that it must stay below.
    fn chain(counters: &[(i64, i64)]) -> System {
        let (mut system, mut previous) = (System::default(), None);
        for &(limit, bad) in counters {
            let (mut link, x) = counter(limit, bad);
            let id = system.add_predicate("loop", vec![x]);
            for clause in &mut link.clauses {
                clause.body.iter_mut().chain(&mut clause.head).for_each(|atom| atom.predicate = id);
            }
            let earlier = previous.replace(link.clauses[2].body[0].clone());
            link.clauses[0].body.extend(earlier);
            system.clauses.extend(link.clauses);
        }
        system
    }

    /// Spacer, but for systems of one loop only.
    const NARROW: Member = member("narrow", |system, context| match system.predicates.len() {
        1 => crate::spacer::solve(system, context),
        _ => Answer::Unknown(Reason::Unsupported("a second loop".into())),
    });
    const IDLE: Member = member("idle", |_, _| Answer::Unknown(Reason::Unsupported("work".into())));

    #[test]
    fn independent_loops_are_solved_apart() {
        let solve = |counters| solve(&chain(counters), &[NARROW, IDLE], None, &context(), |_| {});
        let outcome = solve(&[(5, 6), (7, 8), (9, 10)]);
        assert!(matches!((outcome.answer, outcome.engine), (Answer::Safe(_), Some(PARTS))));
        assert!(matches!(solve(&[(5, 5), (7, 8), (9, 10)]).answer, Answer::Unsafe(_)));
    }

    #[test]
    fn a_failure_behind_a_cut_is_no_verdict_but_the_other_queries_are_proved() {
        let (system, mut proved) = (chain(&[(5, 6), (7, 7), (9, 10)]), Vec::new());
        let note = |queries: &[ClauseId]| proved = queries.to_vec();
        let outcome = solve(&system, &[NARROW, IDLE], None, &context(), note);
        assert!(matches!(outcome.answer, Answer::Unknown(Reason::Incomplete(_))));
        assert_eq!(proved, [ClauseId(2), ClauseId(8)]);
    }
}
