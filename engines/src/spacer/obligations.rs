//! The backward search: cubes that must be blocked, lowest level first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use absmc_logic::{Substitution, Term};

use super::cube::as_bounds;
use super::query::{Verdict, permanent_lemmas};
use super::{Cube, Level, Spacer, tune};
use crate::Reason;

/// The fuel that a guess spends on a step around a loop; other steps cost 1.
const RECURSIVE_STEP: usize = 5;

/// How many ancestors an obligation is compared with.
const LONGEST_PERIOD: usize = 4;

struct Obligation {
    predicate: usize,
    cube: Cube,
    /// The obligation that this one is a step towards, and the rule between them.
    parent: Option<(usize, usize)>,
    /// The guess that it descends from, if any. Reaching a guess shows no failure.
    guess: Option<usize>,
    /// How many steps around loops lead from it to failure or to its guess.
    distance: Level,
    /// How many facts there were when it was last tried against them.
    facts_seen: u64,
    is_reached: bool,
}

#[derive(Default)]
struct Agenda {
    obligations: Vec<Obligation>,
    /// Within a level the youngest comes first, so a step comes before what it leads to.
    queue: BinaryHeap<(Reverse<Level>, usize)>,
    /// For each guess, the fuel that it has left.
    fuel: Vec<usize>,
}

impl Agenda {
    fn add(
        &mut self,
        (predicate, cube, level): (usize, Cube, Level),
        parent: Option<(usize, usize)>,
        guess: Option<usize>,
        distance: Level,
    ) {
        self.queue.push((Reverse(level), self.obligations.len()));
        let (facts_seen, is_reached) = (0, false);
        self.obligations.push(Obligation {
            predicate,
            cube,
            parent,
            guess,
            distance,
            facts_seen,
            is_reached,
        });
    }
}

impl Spacer<'_> {
    /// Blocks failure at the current depth, or returns false with a fact that reaches it.
    pub(super) fn block_failure(&mut self) -> Result<bool, Reason> {
        let mut agenda = Agenda::default();
        agenda.add((self.failure(), Vec::new(), self.depth), None, None, 0);
        while let Some((Reverse(level), number)) = agenda.queue.pop() {
            if self.context.budget.exhausted() {
                return Err(Reason::Exhausted);
            }
            let Obligation { guess, is_reached, .. } = agenda.obligations[number];
            if is_reached || guess.is_some_and(|guess| agenda.fuel[guess] == 0) {
                continue;
            }
            match guess {
                None => self.work_on(&mut agenda, number, level)?,
                Some(guess) => {
                    if self.optionally(|this| this.work_on(&mut agenda, number, level)).is_err() {
                        agenda.fuel[guess] = 0;
                    }
                }
            }
            if agenda.obligations[0].is_reached {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn work_on(&mut self, agenda: &mut Agenda, number: usize, level: Level) -> Result<(), Reason> {
        let Obligation { predicate, guess, .. } = agenda.obligations[number];
        let cube = agenda.obligations[number].cube.clone();
        if tune("TRACE", 0) > 1 {
            eprintln!(
                "  pob {number} p{predicate} @{level} {guess:?}: {}",
                Term::all(cube.iter().copied())
            );
        }
        let excluded = self.summaries[predicate].excluded_until(&cube, level);
        if excluded.is_none() && self.try_facts(agenda, number)? {
            return Ok(());
        }
        let holds_until = match excluded {
            Some(level) => level,
            None => match self.query(predicate, &cube, level) {
                Verdict::Undecided => return Err(self.context.undecided()),
                Verdict::Open(rule) => {
                    return self.step_back(agenda, number, rule, level);
                }
                Verdict::Blocked(blocked) => {
                    let lemma = self.optionally(|this| this.generalise(predicate, blocked, level));
                    let holds_until = self.learn(predicate, lemma.cube.clone(), lemma.level);
                    let guesses = self.guesses(predicate, &lemma.cube, &cube);
                    self.add_guesses(
                        agenda,
                        predicate,
                        guesses,
                        holds_until.min(self.depth),
                        guess,
                    );
                    holds_until
                }
            },
        };
        // States that lead to failure must be blocked at every level in the end.
        // That finds failures beyond the current depth, but must not go on for ever.
        let reach = if guess.is_some() {
            tune("GREACH", 0)
        } else {
            self.depth as usize * tune("REACH", 2)
        };
        let is_wanted =
            agenda.obligations[number].distance as usize <= reach && tune("REQUEUE", 1) == 1;
        if holds_until < self.depth && is_wanted {
            agenda.queue.push((Reverse(holds_until + 1), number));
        }
        Ok(())
    }

    /// Guesses made on behalf of another share its fuel.
    fn add_guesses(
        &mut self,
        agenda: &mut Agenda,
        predicate: usize,
        cubes: Vec<Cube>,
        level: Level,
        within: Option<usize>,
    ) {
        for cube in cubes {
            self.counts.guesses += 1;
            if within.is_none() {
                agenda.fuel.push(tune("FUEL", 10) * RECURSIVE_STEP);
            }
            agenda.add((predicate, cube, level), None, within.or(Some(agenda.fuel.len() - 1)), 0);
        }
    }

    /// Whether a rule reaches the obligation from known facts.
    fn try_facts(&mut self, agenda: &mut Agenda, number: usize) -> Result<bool, Reason> {
        let obligation = &mut agenda.obligations[number];
        let seen = std::mem::replace(&mut obligation.facts_seen, self.counts.facts);
        for rule in self.summaries[obligation.predicate].rules.clone() {
            if self.has_facts_since(rule, seen) && self.reach(rule, &obligation.cube)? {
                self.mark_reached(agenda, number)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Passes the news up, as far as facts alone carry it.
    fn mark_reached(&mut self, agenda: &mut Agenda, mut number: usize) -> Result<(), Reason> {
        loop {
            agenda.obligations[number].is_reached = true;
            let Some((parent, rule)) = agenda.obligations[number].parent else { return Ok(()) };
            let Obligation { cube, is_reached, .. } = &agenda.obligations[parent];
            if *is_reached || !self.reach(rule, cube)? {
                return Ok(());
            }
            number = parent;
        }
    }

    /// `rule` may derive a state of the obligation. Covers as many of its premises by facts as can
    /// be, from the first on, and makes an obligation of the next.
    fn step_back(
        &mut self,
        agenda: &mut Agenda,
        number: usize,
        rule: usize,
        level: Level,
    ) -> Result<(), Reason> {
        let goals = self.rules[rule].outputs.apply_all(&agenda.obligations[number].cube);
        let (mut model, premises) = (self.model(rule), self.rules[rule].premises.clone());
        let mut known = Vec::new();
        for (position, &premise) in premises.iter().enumerate() {
            let later = self.frame(rule, position + 1, level).unwrap_or_default();
            let later: Vec<Term> = later.into_iter().map(|entry| entry.0).collect();
            let facts = self.facts_of(premise);
            let is_covered = model.holds(facts)
                || (facts != Term::FALSE
                    && self.decide(rule, &[&later, &known, &[facts][..], &goals].concat())?
                    && {
                        model = self.model(rule);
                        true
                    });
            if is_covered {
                known.push(facts);
                continue;
            }
            let mut context = [&[self.rules[rule].guard][..], &goals, &known, &later].concat();
            if position + 1 < premises.len() {
                context.extend(permanent_lemmas(&self.summaries, &premises[position + 1..]));
                context.push(self.rules[rule].constraint);
            }
            let names = &self.summaries[premise.predicate].copies[premise.copy];
            let cube = self.project_with_cursors(names, &context, &mut model);
            agenda.queue.push((Reverse(level), number));
            if self.has_cursor(&cube) {
                // Matching may have missed the instance by which a lemma blocks this very cube.
                let at = |&cursor: &Term| (cursor, Term::int(model.int(cursor)));
                let mut witness = Substitution::new(self.cursors.iter().map(at));
                let broken = |clause| (!model.holds(clause)).then(|| witness.apply(clause));
                if self.add_instances(rule, premise, level, broken) {
                    return Ok(());
                }
            }
            let cube = self.concretise(premise, cube, &model);
            let copies = &self.summaries[premise.predicate].copies;
            let cube = Substitution::zip(&copies[premise.copy], &copies[0]).apply_all(&cube);
            let below = premise.level_below(level).unwrap_or(0);
            self.counts.obligations += 1;
            let guess = agenda.obligations[number].guess;
            if let Some(guess) = guess {
                let cost = if premise.is_recursive { RECURSIVE_STEP } else { 1 };
                agenda.fuel[guess] = agenda.fuel[guess].saturating_sub(cost);
            }
            let mut guesses =
                if below > 0 { self.sweeps(premise.predicate, &cube) } else { Vec::new() };
            let line =
                std::iter::successors(Some(number), |&at| Some(agenda.obligations[at].parent?.0));
            for ancestor in
                line.take(tune("PERIOD", LONGEST_PERIOD)).map(|at| &agenda.obligations[at])
            {
                if ancestor.predicate == premise.predicate && guess.is_none() && guesses.is_empty()
                {
                    guesses = self.extrapolate(premise.predicate, &cube, &ancestor.cube);
                    // The line ends where this round of the loop is no longer taken.
                    if !guesses.is_empty()
                        && tune("LGUARD", 1) == 1
                        && let Some((guard, _)) = self.translation(rule, &model)
                    {
                        guesses.iter_mut().for_each(|cube| {
                            *cube = as_bounds(&[&cube[..], &guard.conjuncts()].concat())
                        });
                    }
                }
            }
            let distance = agenda.obligations[number].distance + Level::from(premise.is_recursive);
            agenda.add((premise.predicate, cube, below), Some((number, rule)), guess, distance);
            self.add_guesses(
                agenda,
                premise.predicate,
                guesses,
                below.max(tune("GLEVEL", 1) as Level).min(level),
                guess.filter(|_| premise.is_recursive),
            );
            return Ok(());
        }
        self.add_fact(rule, model);
        self.mark_reached(agenda, number)
    }
}
