//! Writes a Horn system in the CHC-COMP format.

use std::collections::BTreeSet;

use super::Printer;
use crate::horn::{Atom, Clause, System};
use crate::{Function, Sort, Term};

/// A script whose answer is `sat` if the system is safe.
pub fn horn_script(system: &System) -> String {
    let mut printer = Printer::default();
    let mut lines = vec!["(set-logic HORN)".to_string()];
    let terms = Term::post_order(system.clauses.iter().flat_map(Clause::terms), |_| true);
    let sorts =
        terms.iter().map(|term| term.sort().array_parts().map_or(term.sort(), |parts| parts.0));
    let sorts: BTreeSet<Sort> =
        sorts.filter(|sort| matches!(sort, Sort::Uninterpreted(_))).collect();
    lines.extend(sorts.iter().map(|sort| format!("(declare-sort {sort} 0)")));
    let mut names = Vec::new();
    for predicate in &system.predicates {
        let sorts = predicate.parameters.iter().map(|parameter| parameter.sort()).collect();
        let function = Function::new(&predicate.name, sorts, Sort::Bool);
        lines.push(printer.declaration(function));
        names.push(printer.function(function));
    }
    for clause in &system.clauses {
        lines.push(assertion(&with_variable_arguments(clause), &names, &mut printer));
    }
    lines.push("(check-sat)\n".to_string());
    lines.join("\n")
}

/// The format wants variables as arguments, and distinct ones in the head.
fn with_variable_arguments(clause: &Clause) -> Clause {
    let mut clause = clause.clone();
    let mut conjuncts = vec![clause.constraint];
    for atom in clause.body.iter_mut().chain(&mut clause.head) {
        for position in 0..atom.args.len() {
            let arg = atom.args[position];
            if !arg.is_var() || atom.args[..position].contains(&arg) {
                atom.args[position] = arg.fresh_copy();
                conjuncts.push(atom.args[position].equals(arg));
            }
        }
    }
    Clause { constraint: Term::all(conjuncts), ..clause }
}

fn assertion(clause: &Clause, names: &[String], printer: &mut Printer) -> String {
    let mut spell = |atom: &Atom| {
        let name = &names[atom.predicate.0];
        let args: Vec<String> = atom.args.iter().map(|&arg| printer.variable(arg)).collect();
        if args.is_empty() { name.clone() } else { format!("({name} {})", args.join(" ")) }
    };
    let mut premises: Vec<String> = clause.body.iter().map(&mut spell).collect();
    let head = clause.head.as_ref().map_or("false".to_string(), spell);
    premises.push(printer.term(clause.constraint));
    let implication = format!("(=> (and {})\n      {head})", premises.join("\n           "));
    match &clause.vars()[..] {
        [] => format!("(assert\n  {implication})"),
        variables => {
            format!("(assert (forall {}\n  {implication}))", printer.sorted_variables(variables))
        }
    }
}
