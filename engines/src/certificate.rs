//! Writes a solution as an SMT-LIB script with which any solver can check it.

use std::collections::BTreeSet;

use absmc_logic::horn::{Atom, Clause, Solution, System};
use absmc_logic::smtlib::Printer;
use absmc_logic::{Kind, Sort, Term};
use indexmap::IndexSet;

const HEADER: &str = "\
; absmc certificate, version 1
; Each define-fun is an invariant. Each check-sat looks for a violation of one Horn clause.
; The proof is valid if every answer is unsat.
(set-logic ALL)";

pub fn certificate(system: &System, solution: &Solution) -> String {
    let mut printer = Printer::default();
    let mut lines = vec![HEADER.to_string()];
    lines.extend(declarations(system, solution, &mut printer));
    let mut names = Vec::new();
    for (predicate, &formula) in system.predicates.iter().zip(&solution.formulas) {
        let name = printer.unique(&predicate.name);
        let parameters = printer.sorted_variables(&predicate.parameters);
        lines.push(format!("(define-fun {name} {parameters} Bool\n  {})", printer.term(formula)));
        names.push(name);
    }
    for clause in &system.clauses {
        lines.push("\n(push 1)".into());
        for variable in clause.vars() {
            let name = printer.variable(variable);
            lines.push(format!("(declare-const {name} {})", variable.sort()));
        }
        lines.push(format!("(assert {})", violation(clause, &names, &mut printer)));
        lines.push("(check-sat)\n(pop 1)".into());
    }
    lines.join("\n") + "\n"
}

/// Of the uninterpreted sorts and functions.
fn declarations(system: &System, solution: &Solution, printer: &mut Printer) -> Vec<String> {
    let parameters = system.predicates.iter().flat_map(|predicate| &predicate.parameters);
    let roots = solution.formulas.iter().chain(parameters).copied();
    let terms =
        Term::post_order(system.clauses.iter().flat_map(Clause::terms).chain(roots), |_| true);
    let (mut sorts, mut functions) = (BTreeSet::new(), IndexSet::new());
    for term in terms {
        collect_uninterpreted(term.sort(), &mut sorts);
        if let Kind::Apply(function, _) = term.kind() {
            functions.insert(function);
        }
    }
    let sorts = sorts.iter().map(|sort| format!("(declare-sort {sort} 0)"));
    sorts.chain(functions.iter().map(|&function| printer.declaration(function))).collect()
}

fn collect_uninterpreted(sort: Sort, found: &mut BTreeSet<Sort>) {
    match sort {
        Sort::Bool | Sort::Int => {}
        Sort::Array(index, element) => {
            collect_uninterpreted(*index, found);
            collect_uninterpreted(*element, found);
        }
        Sort::Uninterpreted(_) => {
            found.insert(sort);
        }
    }
}

/// The body, the constraint and the negated head, with the invariants applied by name.
fn violation(clause: &Clause, names: &[String], printer: &mut Printer) -> String {
    printer.scoped(&clause.terms().collect::<Vec<_>>(), |texts| {
        let mut texts = texts.into_iter();
        let mut apply = |atom: &Atom| {
            let name = &names[atom.predicate.0];
            let args: Vec<String> = texts.by_ref().take(atom.args.len()).collect();
            if args.is_empty() { name.clone() } else { format!("({name} {})", args.join(" ")) }
        };
        let mut conjuncts: Vec<String> = clause.body.iter().map(&mut apply).collect();
        let head = clause.head.as_ref().map_or("false".into(), apply);
        conjuncts.extend(texts);
        format!("(and {}\n  (not {head}))", conjuncts.join("\n  "))
    })
}
