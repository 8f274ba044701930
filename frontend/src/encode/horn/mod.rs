//! From guarded commands to Horn clauses: a predicate for each loop head and each procedure, and a
//! clause for each loop-free stretch between them.
//!
//! A procedure's summary relates the values on entry to those on return. If a requirement may fail
//! in it, a second predicate holds the values on entry with which it is really called.

mod bounds;
mod paths;

use absmc_logic::horn::{Atom, Clause, PredicateId, System};
use absmc_logic::{Kind, Term, TermMap, TermSet};
use indexmap::IndexMap;

use self::bounds::Bounds;
use self::paths::{Guards, Path};
use super::Query;
use super::flow::liveness::{Effects, Liveness, VariableSet, effects, written};
use super::flow::{Call, Exit, Flow, Statement, substitute};
use super::interrupt::poll;
use super::invariant::Head;
use super::replay::{Event, Happening, Trail};
use super::trie::Trie;

/// A block that more stretches, or sequences of calls, than this reach gets a predicate, so that
/// no code is repeated more often.
const MOST_ARRIVALS: usize = 4;

#[derive(Default)]
pub struct Clauses {
    pub system: System,
    /// By clause.
    pub trails: Vec<Trail>,
    /// By stretch.
    pub events: Vec<Vec<Event>>,
    pub heads: Vec<Head>,
    /// The arrays that are stated only at the elements read: an index variable, and the element there.
    pub defined: TermMap<(Term, Term)>,
}

/// The predicates of a procedure.
#[derive(Clone, Copy)]
struct Interface {
    summary: PredicateId,
    called: Option<PredicateId>,
}

/// The code from one cut point to the next ones.
struct Stretch {
    start: Option<Atom>,
    /// The values that the procedure's inputs had on entry.
    entry: Vec<Term>,
}

/// Paths can only be merged if they agree on this.
#[derive(Clone, PartialEq, Eq, Hash)]
struct History {
    stretch: usize,
    /// Each with its event.
    calls: Vec<(usize, Atom)>,
}

type Arrivals = IndexMap<History, Vec<Path>>;

struct Builder<'a> {
    flow: &'a Flow,
    effects: &'a [Effects],
    interfaces: Vec<Option<Interface>>,
    bounds: Bounds<'a>,
    guards: Guards,
    stretches: Vec<Stretch>,
    /// The one being encoded.
    procedure: usize,
    failures: IndexMap<Query, Arrivals>,
    out: Clauses,
}

/// With `all_bounds`, the clauses keep every value within its type.
pub fn clauses(flow: &Flow, all_bounds: bool) -> Clauses {
    let effects = effects(flow);
    let mut builder = Builder {
        flow,
        effects: &effects,
        interfaces: vec![None; flow.procedures.len()],
        bounds: Bounds::new(flow, all_bounds),
        guards: Guards::new(),
        stretches: Vec::new(),
        procedure: 0,
        failures: IndexMap::new(),
        out: Clauses::default(),
    };
    let mut called = vec![0];
    for statement in flow.procedures.iter().flat_map(|procedure| procedure.statements()) {
        if let Statement::Call(call) = statement
            && builder.interfaces[call.procedure].is_none()
        {
            builder.declare(call.procedure);
            called.push(call.procedure);
        }
    }
    called.into_iter().for_each(|index| builder.encode(index));
    if !builder.out.system.clauses.iter().any(Clause::is_query) {
        builder.out.system.add_clause(Clause {
            body: Vec::new(),
            constraint: Term::FALSE,
            head: None,
        });
        builder.out.trails.push(Trail::default());
    }
    Clauses { defined: builder.bounds.defined, ..builder.out }
}

impl Builder<'_> {
    fn inputs(&self, index: usize) -> Vec<Term> {
        self.flow.procedures[index]
            .parameters
            .iter()
            .chain(&self.effects[index].touched)
            .copied()
            .collect()
    }

    fn outputs(&self, index: usize) -> Vec<Term> {
        self.flow.procedures[index]
            .results
            .iter()
            .chain(&self.effects[index].written)
            .copied()
            .collect()
    }

    fn declare(&mut self, index: usize) {
        let (name, inputs) = (&self.flow.procedures[index].name, self.inputs(index));
        let both = inputs
            .iter()
            .copied()
            .chain(self.outputs(index).into_iter().map(Term::fresh_copy))
            .collect();
        let system = &mut self.out.system;
        let summary = system.add_predicate(name, both);
        let called = self.effects[index]
            .may_fail
            .then(|| system.add_predicate(format!("{name}.called"), inputs));
        self.interfaces[index] = Some(Interface { summary, called });
    }

    fn evaluate(&self, path: &Path, term: Term) -> Term {
        substitute(term, &mut |variable| {
            path.values.get(self.flow.variables.number(variable)).copied()
        })
    }

    fn set(&self, path: &mut Path, variable: Term, value: Term) {
        path.values.insert(self.flow.variables.number(variable), value);
    }

    fn begin(
        &mut self,
        start: Option<Atom>,
        entry: Vec<Term>,
        known: Term,
        values: Trie<Term>,
    ) -> Arrivals {
        self.stretches.push(Stretch { start, entry });
        self.out.events.push(Vec::new());
        let history = History { stretch: self.stretches.len() - 1, calls: Vec::new() };
        let path = self.guards.extend(Guards::ROOT, known).map(|guard| Path { guard, values });
        Arrivals::from_iter([(history, path.into_iter().collect())])
    }

    fn encode(&mut self, index: usize) {
        self.procedure = index;
        let (procedure, variables) = (&self.flow.procedures[index], &self.flow.variables);
        let order = procedure.order();
        let liveness = Liveness::new(procedure, index, &order, variables, self.effects);
        let mut first_write = TermMap::default();
        for (position, &at) in order.blocks.iter().enumerate() {
            for variable in
                procedure.blocks[at].statements.iter().flat_map(|s| written(s, self.effects))
            {
                first_write.entry(variable).or_insert(position);
            }
        }
        let inputs = self.inputs(index);
        let remembered = |&input: &Term| {
            if first_write.contains_key(&input) { input.fresh_copy() } else { input }
        };
        let entry: Vec<Term> = inputs.iter().map(remembered).collect();
        let is_input: TermSet = inputs.iter().copied().collect();

        let mut arrivals = vec![Arrivals::new(); procedure.blocks.len()];
        arrivals[0] = self.begin(None, inputs.clone(), Term::TRUE, Trie::default());
        let (mut cuts, mut returns) = (Vec::new(), Arrivals::new());
        for &at in &order.blocks {
            let (block, live) = (&procedure.blocks[at], &liveness.before[at]);
            let is_last = block.exit.successors().is_empty() && block.statements.len() < 2;
            let is_named = order.is_head[at] || block.is_cut;
            let here = if is_named || arrivals[at].len() > MOST_ARRIVALS && !is_last {
                let reach = order.loop_end[at].map_or(order.position[at], |end| end + 1);
                let has_value =
                    |variable: &Term| first_write.get(variable).is_some_and(|&first| first < reach);
                let current = live.keys().into_iter().map(|number| variables.numbered(number).term);
                let current = current.filter(|v| is_input.contains(v) || has_value(v)).collect();
                let (atom, here) = self.cut_point(at, order.is_head[at], current, &entry);
                cuts.push((at, atom));
                here
            } else {
                std::mem::take(&mut arrivals[at])
            };
            for (mut history, paths) in here {
                poll();
                let Some(mut path) = self.guards.merge(paths, live, variables) else { continue };
                if block
                    .statements
                    .iter()
                    .any(|statement| self.run(statement, &mut history, &mut path).is_none())
                {
                    continue;
                }
                for (condition, target) in block.exit.edges() {
                    if let Some(guard) =
                        self.guards.extend(path.guard, self.evaluate(&path, condition))
                    {
                        arrivals[target]
                            .entry(history.clone())
                            .or_default()
                            .push(Path { guard, ..path.clone() });
                    }
                }
                if block.exit == Exit::Return {
                    returns.entry(history).or_default().push(path);
                }
            }
        }
        for (at, atom) in cuts {
            self.conclude(
                std::mem::take(&mut arrivals[at]),
                Some((atom.predicate, &atom.args[entry.len()..])),
                None,
            );
        }
        if let Some(interface) = self.interfaces[index] {
            self.conclude(returns, Some((interface.summary, &self.outputs(index))), None);
        }
        for (query, failures) in std::mem::take(&mut self.failures) {
            self.conclude(failures, None, Some(query));
        }
    }

    /// Starts a stretch at a new predicate, over the values on entry and those of the `current`
    /// variables that aren't constant.
    fn cut_point(
        &mut self,
        at: usize,
        is_head: bool,
        mut current: TermSet,
        entry: &[Term],
    ) -> (Atom, Arrivals) {
        let (procedure, variables) = (&self.flow.procedures[self.procedure], &self.flow.variables);
        let block = &procedure.blocks[at];
        let mut constants = Trie::default();
        for fact in &block.known {
            if let Kind::Eq(variable, value) = fact.kind()
                && current.remove(&variable)
            {
                constants.insert(variables.number(variable), Term::int(value));
            }
        }
        let is_useful = |fact: &Term| {
            fact.vars().iter().all(|v| current.contains(v)) && self.bounds.is_worth_stating(*fact)
        };
        let known = Term::all(block.known.iter().copied().filter(is_useful));
        entry.iter().for_each(|variable| _ = current.remove(variable));
        let mut current: Vec<Term> = current.into_iter().collect();
        current.sort_unstable();
        let args = [entry, &current].concat();
        let name = format!(
            "{}.{}{}",
            procedure.name,
            if is_head { "loop" } else { "join" },
            self.out.system.predicates.len()
        );
        let predicate = self.out.system.add_predicate(name, args.clone());
        if let Some(source_loop) = block.source_loop.filter(|_| is_head || block.is_cut) {
            self.out.heads.push(Head { predicate, source_loop, known });
        }
        let atom = Atom { predicate, args };
        (atom.clone(), self.begin(Some(atom), entry.to_vec(), known, constants))
    }

    /// `None` if the path ends here.
    fn run(&mut self, statement: &Statement, history: &mut History, path: &mut Path) -> Option<()> {
        poll();
        match statement {
            Statement::Assign(variable, value) => {
                self.set(path, *variable, self.evaluate(path, *value))
            }
            Statement::Choose { variables, choice } => {
                let values: Vec<Term> =
                    variables.iter().map(|&variable| self.bounds.choose(variable)).collect();
                variables
                    .iter()
                    .zip(&values)
                    .for_each(|(&variable, &value)| self.set(path, variable, value));
                if let Some(choice) = *choice {
                    self.record(history, path, Happening::Choice { choice, values });
                }
            }
            Statement::Require(condition, query) => {
                if let Some(guard) =
                    self.guards.extend(path.guard, !self.evaluate(path, *condition))
                {
                    let failures = self.failures.entry(query.clone()).or_default();
                    failures
                        .entry(history.clone())
                        .or_default()
                        .push(Path { guard, values: Trie::default() });
                }
            }
            Statement::Call(call) => self.call(call, history, path),
            Statement::Spread(spread) => {
                path.values.remove(self.flow.variables.number(spread.index));
                let [array, low, high, value] =
                    [spread.array, spread.low, spread.high, spread.value]
                        .map(|term| self.evaluate(path, term));
                let row = spread.row.map(|row| self.evaluate(path, row));
                let old = row.map_or(array, |row| array.select(row));
                let inside = spread.index.between(low, high - Term::int(1));
                let new = self.bounds.define(
                    old,
                    spread.index,
                    Term::ite(inside, value, old.select(spread.index)),
                );
                self.set(path, spread.array, row.map_or(new, |row| array.store(row, new)));
            }
            Statement::Assume(_)
            | Statement::Defined(_)
            | Statement::Constrain(..)
            | Statement::Recall(..)
            | Statement::Unset(_) => {}
        }
        if let Some(condition) = statement.condition() {
            path.guard = self.guards.extend(path.guard, self.evaluate(path, condition))?;
        }
        Some(())
    }

    fn record(&mut self, history: &History, path: &Path, what: Happening) -> usize {
        let events = &mut self.out.events[history.stretch];
        events.push(Event { guard: self.guards.formula(path.guard), what });
        events.len() - 1
    }

    fn call(&mut self, call: &Call, history: &mut History, path: &mut Path) {
        let interface =
            self.interfaces[call.procedure].expect("every called procedure is declared");
        let effects = &self.effects[call.procedure];
        let mut args: Vec<Term> = call
            .arguments
            .iter()
            .chain(&effects.touched)
            .map(|term| self.evaluate(path, *term))
            .collect();
        if let Some(predicate) = interface.called {
            let trail = Trail { enters: Some(call.path), ..Trail::default() };
            self.emit(history, path, Some(Atom { predicate, args: args.clone() }), trail);
        }
        for &output in call.results.iter().chain(&effects.written) {
            args.push(self.bounds.choose(output));
            self.set(path, output, args[args.len() - 1]);
        }
        let event = self.record(
            history,
            path,
            Happening::Call { path: call.path, has_inputs: effects.has_inputs },
        );
        history.calls.push((event, Atom { predicate: interface.summary, args }));
    }

    /// A clause for each history. Its head is a predicate over the values on entry and those of
    /// these variables, or else the query.
    fn conclude(
        &mut self,
        arrivals: Arrivals,
        head: Option<(PredicateId, &[Term])>,
        query: Option<Query>,
    ) {
        let mut live = VariableSet::default();
        head.iter()
            .flat_map(|head| head.1)
            .for_each(|&variable| live.insert(self.flow.variables.number(variable), ()));
        for (history, paths) in arrivals {
            let Some(path) = self.guards.merge(paths, &live, &self.flow.variables) else {
                continue;
            };
            let head = head.map(|(predicate, variables)| {
                let entry = self.stretches[history.stretch].entry.iter().copied();
                Atom {
                    predicate,
                    args: entry
                        .chain(variables.iter().map(|term| self.evaluate(&path, *term)))
                        .collect(),
                }
            });
            self.emit(&history, &path, head, Trail { query: query.clone(), ..Trail::default() });
        }
    }

    fn emit(&mut self, history: &History, path: &Path, head: Option<Atom>, trail: Trail) {
        poll();
        let stretch = &self.stretches[history.stretch];
        // A hint speaks only of the calls that really happen.
        let is_hinted_entry = stretch.start.is_none() && !self.flow.gates.is_empty();
        let needs_context = trail.query.is_some() || trail.enters.is_some() || is_hinted_entry;
        let context = self.interfaces[self.procedure]
            .and_then(|interface| interface.called)
            .filter(|_| needs_context);
        let context = context.map(|predicate| Atom { predicate, args: stretch.entry.clone() });
        self.out.trails.push(Trail {
            has_context: context.is_some(),
            has_start: stretch.start.is_some(),
            stretch: history.stretch,
            event_count: self.out.events[history.stretch].len(),
            calls: history.calls.iter().map(|call| call.0).collect(),
            ..trail
        });
        let calls = history.calls.iter().map(|call| call.1.clone());
        let body = context.into_iter().chain(stretch.start.clone()).chain(calls).collect();
        let mut clause = Clause { body, constraint: self.guards.formula(path.guard), head };
        clause.constraint = clause.constraint & Term::all(self.bounds.of(clause.terms()));
        self.out.system.add_clause(clause);
    }
}
