//! Runs an SMT-LIB script on the prover.

use std::io::Write;
use std::path::Path;
use std::time::Duration;

use absmc_logic::smtlib::{Command, Script, quote, value_text};
use absmc_logic::{Budget, Model, Term, Value};
use absmc_prover::{Outcome, Solver};

use crate::report::{Reason, ReasonKind};
use crate::supervise::supervise;
use crate::{Error, Limits, source};

/// Writes the response to each command of the script to `output`, as it comes. Returns whether every
/// `check-sat` was decided. A limit ends the script with one last `unknown`. The path `-` is
/// standard input.
pub fn run_script(path: &Path, limits: &Limits, output: &mut dyn Write) -> Result<bool, Error> {
    let path = path.to_path_buf();
    let work = move |budget: &Budget, send: &dyn Fn(Result<String, Error>)| {
        if let Err(error) = respond_to_all(&path, budget, &|response| send(Ok(response))) {
            send(Err(error));
        }
    };
    let mut write = |response: &str| {
        let written = writeln!(output, "{response}").and_then(|()| output.flush());
        written.map_err(|source| Error::Write { target: "the output".into(), source })
    };
    let (mut decided, mut result) = (true, Ok(()));
    let stop = supervise(limits, work, |response| {
        decided &= !matches!(response.as_deref(), Ok("unknown"));
        result = response.and_then(|response| write(&response));
        result.is_err().then_some(Duration::ZERO)
    });
    result?;
    match stop {
        Some(reason) if reason.kind == ReasonKind::Internal => Err(Error::Stopped(reason)),
        Some(_) => write("unknown").map(|()| false),
        None => Ok(decided),
    }
}

fn respond_to_all(path: &Path, budget: &Budget, send: &dyn Fn(String)) -> Result<(), Error> {
    let text = source::read_text(path)?;
    source::refuse_empty(path, text.trim().as_bytes())?;
    let (mut script, mut session) = (Script::new(&text), Session::new(budget));
    while let Some(command) = script.next() {
        let command = command.map_err(|error| source::malformed(path, error))?;
        let response = session.respond(command, &script)?;
        if budget.exhausted() {
            break;
        }
        response.into_iter().for_each(send);
    }
    Ok(())
}

struct Session<'a> {
    budget: Budget,
    solver: Solver,
    /// Named ones are passed as assumptions, so that they show in cores.
    assertions: Vec<(Term, Option<&'a str>)>,
    /// The number of assertions at each push.
    levels: Vec<usize>,
    last: Last<'a>,
}

/// The result of the last check, while the assertions stay as they were.
enum Last<'a> {
    Nothing,
    Sat(Model),
    Unsat { core: Vec<Term>, assumptions: Vec<(Term, &'a str)> },
}

impl<'a> Session<'a> {
    fn new(budget: &Budget) -> Self {
        let (budget, solver) = (budget.clone(), Solver::new(budget));
        Session { budget, solver, assertions: Vec::new(), levels: Vec::new(), last: Last::Nothing }
    }

    fn respond(&mut self, command: Command<'a>, script: &Script) -> Result<Option<String>, Error> {
        let list = |items: Vec<String>| format!("({})", items.join(" "));
        Ok(Some(match (command, &self.last) {
            (Command::CheckSat(assumptions), _) => self.check(assumptions)?.into(),
            (Command::Echo(text), _) => text.into(),
            (Command::GetModel, Last::Sat(model)) => script.model_text(model),
            (Command::GetValue(terms), Last::Sat(model)) => {
                let value = |term: Term| value_text(&model.value(term), term.sort());
                list(
                    terms.iter().map(|&(term, text)| format!("({text} {})", value(term))).collect(),
                )
            }
            (Command::GetUnsatCore, Last::Unsat { core, .. }) => {
                let used = self.assertions.iter().filter(|(formula, _)| core.contains(formula));
                list(used.filter_map(|(_, name)| name.map(quote)).collect())
            }
            (Command::GetUnsatAssumptions, Last::Unsat { core, assumptions }) => {
                let used = assumptions.iter().filter(|(formula, _)| core.contains(formula));
                list(used.map(|(_, text)| text.to_string()).collect())
            }
            (Command::GetModel | Command::GetValue(_), _) => "(error \"there is no model\")".into(),
            (Command::GetUnsatCore | Command::GetUnsatAssumptions, _) => {
                "(error \"there is no core\")".into()
            }
            (change, _) => {
                self.change_assertions(change);
                return Ok(None);
            }
        }))
    }

    fn change_assertions(&mut self, command: Command<'a>) {
        self.last = Last::Nothing;
        match command {
            Command::Assert(formula, name) => {
                self.assertions.push((formula, name));
                if name.is_none() {
                    self.solver.assert(formula);
                }
            }
            Command::Push(count) => {
                for _ in 0..count {
                    self.levels.push(self.assertions.len());
                    self.solver.push();
                }
            }
            Command::Pop(count) => {
                for length in self.levels.drain(self.levels.len() - count..).rev() {
                    self.assertions.truncate(length);
                    self.solver.pop();
                }
            }
            _ => *self = Session::new(&self.budget),
        }
    }

    fn check(&mut self, assumptions: Vec<(Term, &'a str)>) -> Result<&'static str, Error> {
        let assumed = || assumptions.iter().map(|&(formula, _)| formula);
        let named = self.assertions.iter().filter_map(|&(formula, name)| name.map(|_| formula));
        self.last = Last::Nothing;
        match self.solver.check(&named.chain(assumed()).collect::<Vec<_>>()) {
            Outcome::Unknown => Ok("unknown"),
            Outcome::Unsat => {
                self.last = Last::Unsat { core: self.solver.core(), assumptions };
                Ok("unsat")
            }
            Outcome::Sat => {
                let model = self.solver.model();
                let mut evaluator = model.evaluator();
                let mut formulas = self.assertions.iter().map(|entry| entry.0).chain(assumed());
                // A quantified formula has no value, and rests on the prover alone.
                if formulas.any(|formula| evaluator.try_value(formula) == Some(Value::Bool(false)))
                {
                    let message = "internal error: the prover's model falsifies an assertion";
                    return Err(Error::Stopped(Reason::new(ReasonKind::Internal, message)));
                }
                self.last = Last::Sat(model);
                Ok("sat")
            }
        }
    }
}
