//! Writes terms as SMT-LIB, with `let` for shared subterms and a distinct name for every symbol.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Function, Int, Kind, Linear, Sort, Term, TermMap};

/// Words that SMT-LIB or its solvers define, and a variable therefore cannot be called.
const RESERVED: &str = "_ abs acos acosh and as asin asinh assert atan atanh bag bv2nat char \
    choice concat const cos cosh default distinct div divisible eqrange euler exists exp false \
    forall fp iff implies insert is is_int ite lambda let map match max member min mod nil not or \
    par pi re.all rem root-obj select sep sin sinh sqrt store subset tan tanh to_int to_real true \
    tuple union xor Array Bool Int Real String";

/// A symbol as SMT-LIB spells it. Characters that not even bars can hold become underscores.
pub fn quote(name: &str) -> String {
    let simple = |c: char| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c);
    if name.chars().all(simple) && name.starts_with(|c: char| !c.is_ascii_digit()) {
        return name.to_string();
    }
    format!("|{}|", name.replace(|c: char| c == '|' || c == '\\' || c.is_control(), "_"))
}

/// Names symbols consistently over one script.
pub struct Printer {
    names: FxHashMap<u32, String>,
    taken: FxHashSet<String>,
    next_suffix: FxHashMap<String, usize>,
}

impl Default for Printer {
    fn default() -> Printer {
        let taken = RESERVED.split(' ').map(String::from).collect();
        Printer { names: FxHashMap::default(), taken, next_suffix: FxHashMap::default() }
    }
}

impl Printer {
    /// A symbol like `wish` that this printer has not used and will not use again.
    pub fn unique(&mut self, wish: &str) -> String {
        let usable = wish.starts_with(|c: char| c.is_alphanumeric() || c == '_');
        let wish = if usable { wish.to_string() } else { format!("v{wish}") };
        let suffix = self.next_suffix.entry(wish.clone()).or_default();
        loop {
            let name = if *suffix == 0 { quote(&wish) } else { quote(&format!("{wish}!{suffix}")) };
            *suffix += 1;
            if self.taken.insert(name.trim_matches('|').to_string()) {
                return name;
            }
        }
    }

    pub fn variable(&mut self, variable: Term) -> String {
        self.symbol(variable.id(), variable.name().unwrap_or("v"))
    }

    pub fn function(&mut self, function: Function) -> String {
        self.symbol(function.id(), function.name())
    }

    fn symbol(&mut self, id: u32, wish: &str) -> String {
        if !self.names.contains_key(&id) {
            let name = self.unique(wish);
            self.names.insert(id, name);
        }
        self.names[&id].clone()
    }

    /// `((x Int) (y Bool))`, as `forall` and `define-fun` want it.
    pub fn sorted_variables(&mut self, variables: &[Term]) -> String {
        let entry = |&variable: &Term| format!("({} {})", self.variable(variable), variable.sort());
        format!("({})", variables.iter().map(entry).collect::<Vec<_>>().join(" "))
    }

    /// A `declare-fun` command.
    pub fn declaration(&mut self, function: Function) -> String {
        let sorts: Vec<String> = function.parameters().iter().map(Sort::to_string).collect();
        let name = self.function(function);
        format!("(declare-fun {name} ({}) {})", sorts.join(" "), function.result())
    }

    pub fn term(&mut self, term: Term) -> String {
        self.scoped(&[term], |mut texts| texts.remove(0))
    }

    /// The text that `assemble` makes from the texts of `terms`, inside the `let`s that they share.
    pub fn scoped(
        &mut self,
        terms: &[Term],
        assemble: impl FnOnce(Vec<String>) -> String,
    ) -> String {
        let outside = |term: Term| !matches!(term.kind(), Kind::Forall(..));
        let order = Term::post_order(terms.iter().copied(), outside);
        let mut uses = TermMap::<usize>::default();
        let parents = order.iter().filter(|&&term| outside(term));
        for &operand in parents.flat_map(|term| term.args()).chain(terms) {
            *uses.entry(operand).or_default() += 1;
        }
        let mut texts = TermMap::default();
        let (mut script, mut open_lets) = (String::new(), 0);
        for term in order {
            let mut text = self.spell(term, &texts);
            // Naming every long text as well keeps the nesting shallow and the copying linear.
            let longest_inline = if uses[&term] > 1 { 40 } else { 2000 };
            if !term.args().is_empty() && text.len() > longest_inline {
                let name = self.unique("t");
                script += &format!("(let (({name} {text})) ");
                open_lets += 1;
                text = name;
            }
            texts.insert(term, text);
        }
        script += &assemble(terms.iter().map(|term| texts[term].clone()).collect());
        script + &")".repeat(open_lets)
    }

    /// One operator applied to the texts of its operands.
    fn spell(&mut self, term: Term, texts: &TermMap<String>) -> String {
        let apply = |operator: &str| {
            let operands: Vec<&str> = term.args().iter().map(|arg| &*texts[arg]).collect();
            format!("({operator} {})", operands.join(" "))
        };
        match term.kind() {
            Kind::Bool(value) => value.to_string(),
            Kind::Int(value) => numeral(value),
            Kind::Var => self.variable(term),
            Kind::Not(_) => apply("not"),
            Kind::And(_) => apply("and"),
            Kind::Or(_) => apply("or"),
            Kind::Ite(..) => apply("ite"),
            Kind::Same(..) => apply("="),
            Kind::Le(sum, bound) => format!("(<= {} {})", texts[&sum], numeral(bound)),
            Kind::Eq(sum, value) => format!("(= {} {})", texts[&sum], numeral(value)),
            Kind::Sum => spell_sum(&Linear::of(term), texts),
            Kind::Mul(_) => apply("*"),
            Kind::Div(_, divisor) if divisor.as_int().is_some() => apply("div"),
            Kind::Mod(_, divisor) if divisor.as_int().is_some() => apply("mod"),
            // SMT-LIB leaves division by zero open, and our logic does not.
            Kind::Div(_, divisor) => format!("(ite (= {} 0) 0 {})", texts[&divisor], apply("div")),
            Kind::Mod(dividend, divisor) => {
                format!("(ite (= {} 0) {} {})", texts[&divisor], texts[&dividend], apply("mod"))
            }
            Kind::BitAnd(width, a, b) => format!(
                "(bv2nat (bvand ((_ int2bv {width}) {}) ((_ int2bv {width}) {})))",
                texts[&a], texts[&b]
            ),
            Kind::Select(..) => apply("select"),
            Kind::Store(..) => apply("store"),
            Kind::ConstArray(_) => apply(&format!("(as const {})", term.sort())),
            Kind::Apply(function, []) => self.function(function),
            Kind::Apply(function, _) => apply(&self.function(function)),
            Kind::Forall(bound, body) => {
                format!("(forall {} {})", self.sorted_variables(bound), self.term(body))
            }
        }
    }
}

fn numeral(value: &Int) -> String {
    if value.is_negative() { format!("(- {})", value.abs()) } else { value.to_string() }
}

fn spell_sum(sum: &Linear, texts: &TermMap<String>) -> String {
    let spell = |(term, coefficient): &(Term, Int)| match coefficient.to_i64() {
        Some(1) => texts[term].clone(),
        Some(-1) => format!("(- {})", texts[term]),
        _ => format!("(* {} {})", numeral(coefficient), texts[term]),
    };
    let mut summands: Vec<String> = sum.terms().iter().map(spell).collect();
    if !sum.constant().is_zero() {
        summands.push(numeral(sum.constant()));
    }
    if summands.len() == 1 { summands.remove(0) } else { format!("(+ {})", summands.join(" ")) }
}

/// For people: distinct variables with one name are told apart within one term only.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Printer::default().term(*self))
    }
}

/// Each variable's name carries its identity.
impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut printer = Printer::default();
        for variable in self.vars() {
            let name = format!("{}@{}", variable.name().unwrap_or_default(), variable.id());
            printer.symbol(variable.id(), &name);
        }
        f.write_str(&printer.term(*self))
    }
}
