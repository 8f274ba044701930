//! Reads terms, checking their sorts.

use super::scope::{Meaning, Scope, unknown};
use super::sexp::{Read, Sexp};
use crate::{Int, Linear, Sort, Substitution, Term};

// Definitions that build on each other can double a term or a number with each line.
const MOST_EXPANDED: usize = 4_000_000;
const MOST_BITS: u64 = 1 << 16;
// These take time that grows with their square.
const MOST_DIGITS: usize = 20_000;
const MOST_DISTINCT: usize = 2_000;

impl<'a> Scope<'a> {
    pub fn term_of_sort(&mut self, sexp: &Sexp<'a>, sort: Sort) -> Read<'a, Term> {
        let term = self.term(sexp)?;
        expect_sort(sexp, term, sort).map(|()| term)
    }

    pub fn term(&mut self, sexp: &Sexp<'a>) -> Read<'a, Term> {
        let Some(items) = sexp.items() else { return self.leaf(sexp) };
        let [operator, operands @ ..] = items else { return sexp.fault("expected a term") };
        let mark = self.symbols.mark();
        let term = match (operator.text, operands) {
            ("let", [bindings, body]) => {
                self.bind_terms(bindings)?;
                self.term(body)?
            }
            (quantifier @ ("forall" | "exists"), [variables, body]) => {
                let variables = self.bind_variables(variables)?;
                let bind = if quantifier == "forall" { Term::forall } else { Term::exists };
                bind(&variables, self.term_of_sort(body, Sort::Bool)?)
            }
            ("!", [inner, attributes @ ..]) => {
                let term = self.term(inner)?;
                for pair in attributes.windows(2).filter(|pair| pair[0].text == ":named") {
                    self.named.push((pair[1].symbol()?, term));
                }
                term
            }
            ("as", [inner, sort]) => self.term_of_sort(inner, self.sort(sort)?)?,
            ("_", [name, ..]) => return unknown(sexp, "constant", name.text),
            ("let" | "forall" | "exists" | "!" | "as", _) => {
                return sexp.fault(format!("malformed `{}`", operator.text));
            }
            ("bv2nat", [operand]) => self.bit_and(sexp, operand)?,
            ("lambda" | "match", _) => return sexp.unsupported(format!("`{}`", operator.text)),
            _ => {
                let mut args = Vec::with_capacity(operands.len());
                for operand in operands {
                    args.push(self.term(operand)?);
                }
                self.apply(&Application { operator, operands, args })?
            }
        };
        self.symbols.restore(mark);
        if term.is_too_deep() {
            return sexp
                .unsupported("a term of 65,535 levels or bound variables, once written out");
        }
        Ok(term)
    }

    /// Of bit-vectors, only the form in which the printer spells a bitwise and is read.
    fn bit_and(&mut self, whole: &Sexp<'a>, operand: &Sexp<'a>) -> Read<'a, Term> {
        fn converted<'s, 'a>(sexp: &'s Sexp<'a>) -> Option<(u32, &'s Sexp<'a>)> {
            let [operator, integer] = sexp.items()? else { return None };
            let ("_", [name, width]) = operator.application()? else { return None };
            let width = width.text.parse().ok().filter(|width| (1..=128).contains(width))?;
            (name.text == "int2bv").then_some((width, integer))
        }
        if let Some(("bvand", [a, b])) = operand.application()
            && let (Some((width, a)), Some((other, b))) = (converted(a), converted(b))
            && width == other
        {
            let (a, b) = (self.term_of_sort(a, Sort::Int)?, self.term_of_sort(b, Sort::Int)?);
            return Ok(Term::bit_and(width, a, b));
        }
        unknown(whole, "function", "bv2nat")
    }

    /// The bindings of one `let` do not see each other.
    fn bind_terms(&mut self, bindings: &Sexp<'a>) -> Read<'a, ()> {
        let mut bound = Vec::new();
        for binding in bindings.list()? {
            let [name, term] = binding.list()? else {
                return binding.fault("expected `(name term)`");
            };
            bound.push((name.symbol()?, self.term(term)?));
        }
        bound.into_iter().for_each(|(name, term)| self.symbols.bind(name, Meaning::Term(term)));
        Ok(())
    }

    fn leaf(&self, sexp: &Sexp<'a>) -> Read<'a, Term> {
        let text = sexp.text;
        if self.symbols.get(text.trim_matches('|')).is_some() && sexp.symbol().is_ok() {
            return self.apply(&Application { operator: sexp, operands: &[], args: Vec::new() });
        }
        // Negative numerals are not standard, but common.
        let digits = text.strip_prefix('-').unwrap_or(text);
        let is_number = digits.starts_with(|c: char| c.is_ascii_digit())
            && digits.chars().all(|c| c.is_ascii_digit() || c == '.');
        if !is_number {
            return unknown(sexp, "symbol", text);
        }
        if digits.len() > MOST_DIGITS {
            return sexp.unsupported(format!("a number of over {MOST_DIGITS} digits"));
        }
        match Int::parse(text, 10) {
            Some(value) => Ok(Term::int(value)),
            None => sexp.unsupported(format!("the theory of reals (`{text}`)")),
        }
    }

    #[inline(never)]
    fn apply(&self, call: &Application<'_, 'a>) -> Read<'a, Term> {
        let (operator, args) = (call.operator, &call.args[..]);
        match operator.application() {
            Some(("as", [word, sort])) if word.text == "const" => {
                let Some((index, element)) = self.sort(sort)?.array_parts() else {
                    return sort.fault("expected an array sort");
                };
                return call.exactly(&[element]).map(|()| Term::const_array(index, args[0]));
            }
            Some(("_", [word, divisor])) if word.text == "divisible" => {
                let divisor = self.leaf(divisor)?.as_int().filter(|value| value.is_positive());
                let Some(divisor) = divisor else { return operator.fault("expected a divisor") };
                call.exactly(&[Sort::Int])?;
                return Ok(args[0].rem_euclid(Term::int(divisor)).equals(Term::int(0)));
            }
            Some(("_", [name, ..])) => return unknown(operator, "function", name.text),
            _ => {}
        }
        match self.symbols.get(operator.symbol()?) {
            Some(Meaning::Term(term)) => call.exactly(&[]).map(|()| *term),
            Some(Meaning::Function(function)) => {
                call.exactly(function.parameters()).map(|()| function.apply(args))
            }
            Some(Meaning::Macro(parameters, body)) => {
                call.exactly(&parameters.iter().map(|term| term.sort()).collect::<Vec<_>>())?;
                if args.is_empty() {
                    return Ok(*body);
                }
                let expanded = Substitution::zip(parameters, args).apply(*body);
                self.expanded.set(self.expanded.get() + body.subterms().len());
                if self.expanded.get() > MOST_EXPANDED {
                    let what = format!("definitions that expand to over {MOST_EXPANDED} terms");
                    return operator.unsupported(what);
                }
                call.bounded(expanded)
            }
            None => self.built_in(call),
        }
    }

    fn built_in(&self, call: &Application<'_, 'a>) -> Read<'a, Term> {
        let (name, args) = (call.operator.symbol()?, &call.args[..]);
        let sort_at = |position: usize| args.get(position).map_or(Sort::Int, |arg| arg.sort());
        match name {
            "and" | "or" => call.several(0, Sort::Bool),
            "=>" | "implies" | "xor" | "iff" => call.several(2, Sort::Bool),
            "not" => call.exactly(&[Sort::Bool]),
            "ite" => call.exactly(&[Sort::Bool, sort_at(1), sort_at(1)]),
            "distinct" if args.len() > MOST_DISTINCT => {
                call.operator.unsupported(format!("`distinct` of over {MOST_DISTINCT} terms"))
            }
            "=" | "distinct" => call.several(2, sort_at(0)),
            "+" | "-" | "*" => call.several(1, Sort::Int),
            "<" | "<=" | ">" | ">=" | "div" => call.several(2, Sort::Int),
            "mod" | "rem" => call.exactly(&[Sort::Int; 2]),
            "abs" => call.exactly(&[Sort::Int]),
            "select" | "store" => match sort_at(0).array_parts() {
                Some((index, _)) if name == "select" => call.exactly(&[sort_at(0), index]),
                Some((index, element)) => call.exactly(&[sort_at(0), index, element]),
                None => call.operator.fault(format!("`{name}` takes an array first")),
            },
            _ => unknown(call.operator, "function", name),
        }?;
        let all = || args.iter().copied();
        let fold = |step: &dyn Fn(Term, Term) -> Term| all().skip(1).fold(args[0], step);
        let chain = |relation: fn(Term, Term) -> Term| {
            Term::all(args.windows(2).map(|pair| relation(pair[0], pair[1])))
        };
        let zero = Term::int(0);
        let remainder = || {
            let open = self.remainder_by_zero.apply(&[args[0]]);
            Term::ite(args[1].equals(zero), open, args[0].rem_euclid(args[1]))
        };
        Ok(match name {
            "and" => Term::all(all()),
            "or" => Term::any(all()),
            "=>" | "implies" => {
                Term::any(all().enumerate().map(|(at, arg)| arg.with_sign(at + 1 == args.len())))
            }
            "xor" => fold(&|a, b| !a.equals(b)),
            "not" => !args[0],
            "ite" => Term::ite(args[0], args[1], args[2]),
            "=" | "iff" => chain(Term::equals),
            "distinct" => Term::distinct(args),
            "+" => sum(args),
            "-" if args.len() == 1 => -args[0],
            "-" => args[0] - sum(&args[1..]),
            "*" => all().skip(1).try_fold(args[0], |a, b| call.bounded(a * b))?,
            "<" => chain(Term::less_than),
            "<=" => chain(Term::at_most),
            ">" => chain(Term::greater_than),
            ">=" => chain(Term::at_least),
            "div" => fold(&|a, b| {
                Term::ite(b.equals(zero), self.quotient_by_zero.apply(&[a]), a.div_euclid(b))
            }),
            "mod" => remainder(),
            "rem" => Term::ite(args[1].at_least(zero), remainder(), -remainder()),
            "abs" => Term::ite(args[0].at_least(zero), args[0], -args[0]),
            "select" => args[0].select(args[1]),
            _ => args[0].store(args[1], args[2]),
        })
    }
}

/// An operator with its operands, as written and as read.
struct Application<'s, 'a> {
    operator: &'s Sexp<'a>,
    operands: &'s [Sexp<'a>],
    args: Vec<Term>,
}

impl<'a> Application<'_, 'a> {
    fn exactly(&self, sorts: &[Sort]) -> Read<'a, ()> {
        if sorts.len() != self.args.len() {
            return self.wrong_count(&sorts.len().to_string());
        }
        self.expect_sorts(sorts.iter().copied())
    }

    fn several(&self, fewest: usize, sort: Sort) -> Read<'a, ()> {
        if self.args.len() < fewest {
            return self.wrong_count(&format!("at least {fewest}"));
        }
        self.expect_sorts(std::iter::repeat(sort))
    }

    fn expect_sorts(&self, sorts: impl Iterator<Item = Sort>) -> Read<'a, ()> {
        let mut typed = self.operands.iter().zip(&self.args).zip(sorts);
        typed.try_for_each(|((operand, &arg), sort)| expect_sort(operand, arg, sort))
    }

    /// The result, unless a number in it has grown too large.
    fn bounded(&self, result: Term) -> Read<'a, Term> {
        let sum = if result.sort() == Sort::Int { Linear::of(result) } else { Linear::default() };
        let mut numbers = sum.terms().iter().map(|summand| &summand.1).chain([sum.constant()]);
        if numbers.any(|number| number.bit_length() > MOST_BITS) {
            return self.operator.unsupported(format!("a product of over {MOST_BITS} bits"));
        }
        Ok(result)
    }

    fn wrong_count(&self, wanted: &str) -> Read<'a, ()> {
        let (name, given) = (self.operator.text, self.args.len());
        self.operator.fault(format!("`{name}` takes {wanted} argument(s), not {given}"))
    }
}

fn sum(terms: &[Term]) -> Term {
    Linear::new(terms.iter().map(|&term| (term, Int::ONE)), Int::ZERO).to_term()
}

fn expect_sort<'a>(sexp: &Sexp<'a>, term: Term, sort: Sort) -> Read<'a, ()> {
    if term.sort() == sort {
        return Ok(());
    }
    sexp.fault(format!("expected sort {sort}, found {}", term.sort()))
}
