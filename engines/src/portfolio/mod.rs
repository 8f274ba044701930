//! From a system to a checked answer: simplify, race the engines, map back, check.
//!
//! Each engine maps back and checks on its own thread, so a panic, a wrong answer or a slow check
//! costs only that engine.

mod features;
mod race;
mod roster;

use std::sync::Arc;
use std::time::Instant;

use absmc_logic::horn::{Solution, System};
use absmc_logic::{Budget, Term};
pub use features::Features;
pub(crate) use race::STACK_BYTES;
pub use race::spawn;
use race::{Race, Ticket};
pub use roster::{Member, ROSTER};

use crate::check::{self, Rejection};
use crate::transform::{self, Simplified};
use crate::{Answer, Context, Options, Reason};

/// An answer that is being checked will most likely end the race.
const CHECKING_SHARE: u32 = 200;

/// Answers in place of the engines when simplification has left nothing to refute.
const NO_QUERY: Member = Member {
    name: "simplification",
    engine: |system, _| {
        Answer::Safe(Solution { formulas: vec![Term::TRUE; system.predicates.len()] })
    },
    share: |_| 1,
};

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
pub fn solve(
    system: &System,
    roster: &[Member],
    companion: Option<Companion>,
    context: &Context,
) -> Outcome {
    let start = Instant::now();
    let problem = Arc::new(Problem::new(system, context));
    context.statistics.add_time("time.simplify_ms", start);
    let features = Features::of(problem.system());
    let mut entrants: Vec<&Member> =
        roster.iter().filter(|member| roster.len() == 1 || (member.share)(&features) > 0).collect();

    if problem.system().clauses.iter().all(|clause| !clause.is_query()) {
        entrants = vec![&NO_QUERY];
    }

    let cores = context.options.threads;
    let threads = (cores / entrants.len().max(1)).max(1);
    let mut race = Race::new(&context.budget, cores);
    for &member in entrants {
        let options = Options { threads, ..context.options.clone() };
        let (problem, context) = (problem.clone(), Context { options, ..context.clone() });
        let attempt =
            move |ticket: &Ticket| Finish::Engine(problem.attempt(member, ticket, &context));
        race.enter(member.name, (member.share)(&features), attempt);
    }
    if let Some(Companion { name, share, run }) = companion {
        race.enter(name, share, |ticket| Finish::Companion { settled: run(&ticket.budget) });
    }
    judge(race, &context.budget)
}

enum Finish {
    Engine(Answer),
    Companion { settled: bool },
}

fn judge(race: Race<Finish>, budget: &Budget) -> Outcome {
    let (mut faults, mut excuses) = (Vec::new(), Vec::new());
    for (name, finish) in race {
        match finish {
            Err(fault) | Ok(Finish::Engine(Answer::Unknown(Reason::Internal(fault)))) => {
                faults.push(format!("{name}: {fault}"));
            }
            Ok(Finish::Engine(Answer::Unknown(reason))) => excuses.push((name, reason)),
            Ok(Finish::Engine(answer)) => return Outcome { answer, engine: Some(name), faults },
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

struct Problem {
    original: System,
    /// A circuit or a protocol is left as it is.
    simplified: Option<Simplified>,
}

impl Problem {
    fn new(system: &System, context: &Context) -> Problem {
        let features = Features::of(system);
        let is_plain = system.predicates.len() == 1 && (features.boolean || features.processes);
        let options = transform::Options { invariants: context.options.analyse };
        let simplified =
            (!is_plain).then(|| transform::simplify(system, &options, &context.budget));
        Problem { original: system.clone(), simplified }
    }

    /// As the engines see it.
    fn system(&self) -> &System {
        self.simplified.as_ref().map_or(&self.original, |simplified| &simplified.system)
    }

    fn attempt(&self, member: Member, ticket: &Ticket, context: &Context) -> Answer {
        let mut context = context.with_budget(ticket.budget.clone());
        if let Some(simplified) = &self.simplified {
            context.invariants = simplified.invariants.clone();
        }
        let answer = (member.engine)(self.system(), &context);
        if matches!(answer, Answer::Unknown(_)) {
            return answer;
        }
        ticket.set_share(CHECKING_SHARE);
        let start = Instant::now();
        let answer = match &self.simplified {
            Some(simplified) => simplified.map_back(answer, &context.budget),
            None => answer,
        };
        context.statistics.add_time("time.map_back_ms", start);
        let start = Instant::now();
        let checked = check::answer(&self.original, &answer, &context.budget);
        context.statistics.add_time("time.check_ms", start);
        Answer::Unknown(match checked {
            Ok(()) => return answer,
            Err(_) if context.budget.exhausted() => Reason::Exhausted,
            Err(Rejection::Invalid(why)) => Reason::Internal(format!("its answer is wrong: {why}")),
            Err(why) => Reason::Incomplete(format!("an answer could not be checked: {why}")),
        })
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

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
        let outcome = solve(&counter(900, 901).0, &roster, None, &context());
        assert!(matches!(outcome.answer, Answer::Safe(_)));
        assert_eq!(outcome.engine, Some("proves"));
    }

    #[test]
    fn faults_are_never_verdicts() {
        let outcome = solve(&counter(900, 900).0, &[PANICS, LIES, PROVES], None, &context());
        assert!(matches!(outcome.answer, Answer::Unknown(Reason::Internal(_))));
        assert_eq!(outcome.faults.len(), 3);
    }

    #[test]
    fn a_deadline_or_a_companion_stops_the_engines() {
        let system = counter(900, 901).0;
        let short = Budget::unlimited().limited_to(Duration::from_millis(20));
        let outcome = solve(&system, &[SPINS], None, &context().with_budget(short));
        assert!(matches!(outcome.answer, Answer::Unknown(Reason::Exhausted)));

        let companion = Companion { name: "runs", share: 1, run: Box::new(|_| true) };
        let outcome = solve(&system, &[SPINS], Some(companion), &context());
        assert_eq!(outcome.engine, Some("runs"));
    }
}
