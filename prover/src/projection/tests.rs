//! Random formulas, with Z3 as the judge of the quantified claims.

use std::io::Write;
use std::process::{Command, Stdio};

use absmc_logic::smtlib::Printer;
use absmc_logic::{ArrayValue, Int};
use fastrand::Rng;

use super::*;

struct Generator {
    random: Rng,
    integers: Vec<Term>,
    /// Empty for pure arithmetic.
    arrays: Vec<Term>,
}

impl Generator {
    fn new(seed: u64, arrays: usize) -> Generator {
        let integers = (0..4).map(|_| Term::var("x", Sort::Int)).collect();
        let arrays = (0..arrays).map(|_| Term::var("a", Sort::INT_ARRAY)).collect();
        Generator { random: Rng::with_seed(seed), integers, arrays }
    }

    fn integer(&mut self, depth: u32) -> Term {
        let constant = Term::int([-3, -1, 1, 2, 3, 20, 256][self.random.usize(..7)]);
        match if depth == 0 { 0 } else { self.random.u8(..10) } {
            0..2 => self.integers[self.random.usize(..4)],
            2 => self.integer(depth - 1) + constant,
            3 => self.integer(depth - 1).div_euclid(constant),
            4 => self.integer(depth - 1).rem_euclid(constant),
            5 => Term::ite(self.formula(0), self.integer(depth - 1), self.integer(depth - 1)),
            6..9 if !self.arrays.is_empty() => {
                self.array(depth - 1).select(self.integer(depth - 1))
            }
            _ => self.integer(depth - 1) * constant + self.integer(depth - 1),
        }
    }

    fn array(&mut self, depth: u32) -> Term {
        match if depth == 0 { 0 } else { self.random.u8(..6) } {
            0..2 => self.arrays[self.random.usize(..self.arrays.len())],
            2 => Term::ite(self.formula(0), self.array(depth - 1), self.array(depth - 1)),
            _ => self.array(depth - 1).store(self.integer(depth - 1), self.integer(depth - 1)),
        }
    }

    fn formula(&mut self, depth: u32) -> Term {
        let formula = match self.random.u8(..if depth == 0 { 1 } else { 7 }) {
            0..3 => self.integer(depth).at_most(self.integer(depth)),
            3 => self.formula(depth - 1) | self.formula(depth - 1),
            4 | 5 if !self.arrays.is_empty() => self.array(depth).equals(self.array(depth)),
            _ => self.integer(depth).equals(self.integer(depth)),
        };
        formula.with_sign(self.random.bool())
    }

    fn model(&mut self) -> Model {
        let mut model = Model::default();
        for &variable in &self.integers {
            model.set(variable, Int::from(self.random.i32(-2..3)));
        }
        for &array in &self.arrays {
            let mut value = ArrayValue::constant(Int::ZERO.into());
            value.set(self.random.i32(0..2).into(), Int::from(self.random.i32(0..2)).into());
            model.set(array, value);
        }
        model
    }

    /// A model, and formulas that hold in it.
    fn instance(&mut self) -> (Model, Vec<Term>) {
        let model = self.model();
        let formulas: Vec<Term> = (0..4).map(|_| self.formula(2)).collect();
        let formulas = formulas.iter().map(|&f| f.with_sign(model.holds(f))).collect();
        (model, formulas)
    }
}

/// Z3's verdict on each formula.
fn answers(formulas: &[Term]) -> Vec<String> {
    let mut script = String::new();
    for &formula in formulas {
        let mut printer = Printer::default();
        script += "(push)";
        for variable in formula.vars() {
            script +=
                &format!("(declare-const {} {})", printer.variable(variable), variable.sort());
        }
        script += &format!("(assert {})(check-sat)(pop)\n", printer.term(formula));
    }
    let command =
        Command::new("z3").arg("-in").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut z3 = command.expect("the tests need z3");
    z3.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    let output = String::from_utf8(z3.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(output.lines().count(), formulas.len());
    output.lines().map(String::from).collect()
}

fn assert_satisfiable(formulas: &[Term]) {
    for (answer, formula) in answers(formulas).iter().zip(formulas) {
        assert_eq!(answer, "sat", "{formula}");
    }
}

/// The formula with the model's values for the variables that satisfy `fixed`.
fn at(formula: Term, model: &Model, fixed: impl Fn(Term) -> bool) -> Term {
    let variables = formula.vars().into_iter().filter(|&variable| fixed(variable));
    Substitution::new(variables.map(|v| (v, model.value(v).to_term()))).apply(formula)
}

#[test]
fn a_projection_holds_in_its_model_and_its_other_models_have_witnesses() {
    let mut claims = Vec::new();
    for seed in 0..800 {
        let mut generator = Generator::new(seed, if seed % 2 == 0 { 0 } else { 4 });
        let (model, formulas) = generator.instance();
        let arrays = generator.arrays.iter().take(2);
        let kept: Vec<Term> = generator.integers[..2].iter().chain(arrays).copied().collect();
        let cube = Term::all(project(&formulas, &model, |variable| kept.contains(&variable)));
        assert!(model.holds(cube), "seed {seed}: {cube}");
        assert!(cube.vars().iter().all(|variable| kept.contains(variable)), "seed {seed}: {cube}");
        let others = (0..40).map(|_| generator.model()).filter(|other| other.holds(cube)).take(2);
        let formula = Term::all(formulas);
        claims.extend(others.map(|other| at(formula, &other, |v| kept.contains(&v))));
    }
    assert!(claims.len() > 500);
    assert_satisfiable(&claims);
}

#[test]
fn exact_elimination_is_satisfiable_where_the_formula_is() {
    let (mut possible, mut pairs) = (Vec::new(), Vec::new());
    for seed in 0..150 {
        let mut generator = Generator::new(seed, 3);
        let ((model, formulas), array) = (generator.instance(), generator.arrays[0]);
        let formula = Term::all(formulas);
        let (cells, result) = eliminate_array(array, formula).unwrap();
        assert!(!result.contains(array));
        possible.push(at(result, &model, |variable| !cells.contains(&variable)));
        // Fixing the rest shrinks the claim `result -> ∃array. formula` to a size that Z3 decides.
        let other = generator.model();
        let result = at(result, &other, |variable| !cells.contains(&variable));
        pairs.push((at(formula, &other, |variable| variable != array), result));
    }
    assert_satisfiable(&possible);
    let (before, after): (Vec<Term>, Vec<Term>) = pairs.into_iter().unzip();
    let verdicts = answers(&before);
    assert!(verdicts.iter().any(|answer| answer == "unsat"));
    assert_eq!(verdicts, answers(&after));
}

#[test]
fn divisibility_and_equations_survive_projection() {
    let [x, y, i] = ["x", "y", "i"].map(|name| Term::var(name, Sort::Int));
    let (a, two) = (Term::var("a", Sort::INT_ARRAY), Term::int(2));
    let cube = project(&[y.equals(x * two)], &Model::default(), |variable| variable == y);
    assert_eq!(cube, [y.rem_euclid(two).equals(Term::int(0))]);
    let formulas = [i.equals(y), a.select(i).at_most(x), x.at_most(two)];
    let cube = project(&formulas, &Model::default(), |variable| variable == y || variable == a);
    assert_eq!(cube, [a.select(y).at_most(two)]);
}
