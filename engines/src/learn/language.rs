//! The atoms that lemmas about one predicate may use, each with its part in a lemma and its cost.

use absmc_logic::horn::{PredicateId, System};
use absmc_logic::{Int, Kind, Linear, Sort, Substitution, Term};

use super::Study;
use super::view::alternatives;
use super::vocabulary::{Terms, is_read};

const MOST_NUMBERS: usize = 14;
const MOST_CELLS: usize = 14;
const MOST_GROUND_CELLS: usize = 6;
const MOST_MONOMIALS: usize = 60;

/// How rich a language is.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) struct Tier {
    /// The most quantified indices in a lemma.
    pub indices: usize,
    /// The most side conditions in a lemma, besides its range.
    pub guards: usize,
    pub degree: usize,
    /// Whether to compare sums of two numbers, and to exempt single cells from ranges.
    pub is_wide: bool,
}

impl Tier {
    /// The languages worth trying on a system, poorest first.
    pub fn sequence(system: &System) -> Vec<Tier> {
        let mut parameters = system.predicates.iter().flat_map(|predicate| &predicate.parameters);
        let indices = usize::from(parameters.any(|parameter| parameter.sort().is_array()));
        let subterms =
            Term::post_order(system.clauses.iter().flat_map(|clause| clause.terms()), |_| true);
        let degree_of =
            |term: &Term| if let Kind::Mul(factors) = term.kind() { factors.len() } else { 1 };
        let degree = subterms.iter().map(degree_of).max().unwrap_or(1);
        let plain = Tier { indices, guards: 0, degree, is_wide: false };
        let mut tiers = vec![
            plain,
            Tier { guards: 1, ..plain },
            Tier { indices: 2 * indices, guards: 1, ..plain },
            Tier { guards: 1, is_wide: true, ..plain },
            Tier { guards: 2 - indices, degree: degree + 1, is_wide: true, ..plain },
        ];
        if indices > 0 {
            if subterms.iter().any(orders_cells) {
                tiers.swap(1, 2);
            }
            tiers.push(Tier { indices: 2, guards: 1, degree, is_wide: true });
        }
        tiers.dedup();
        tiers
    }
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Role {
    /// Confines an index.
    Range,
    /// A side condition.
    Guard,
    /// What a lemma claims, or denies.
    Claim,
    /// An equation, which a lemma may claim but not deny.
    Equation,
}

pub(super) struct Language {
    pub atoms: Vec<(Term, Role, u32)>,
    /// The terms among which equations are sought, simplest first.
    pub features: Vec<Term>,
    /// The conjunctions of literals under which they are sought.
    pub regions: Vec<Vec<Term>>,
    /// The reads that depend on an index, or with no index all reads.
    pub cells: Vec<Term>,
}

struct Builder<'a> {
    study: &'a Study,
    predicate: PredicateId,
    tier: Tier,
    parameters: &'a [Term],
    /// Integer parameters and sizes.
    numbers: Vec<Term>,
    ground_cells: Vec<Term>,
    language: Language,
}

impl Language {
    /// The language of lemmas with `arity` indices.
    pub fn new(
        system: &System,
        study: &Study,
        predicate: PredicateId,
        tier: Tier,
        arity: usize,
    ) -> Language {
        let parameters = &system[predicate].parameters;
        let mut numbers: Vec<Term> =
            parameters.iter().copied().filter(|x| x.sort() == Sort::Int).collect();
        numbers.sort_by_key(|x| study.vocabulary.changing[predicate.0].contains_key(x));
        numbers.splice(..0, study.sizes.symbols());
        let language = Language {
            atoms: Vec::new(),
            features: Vec::new(),
            regions: Vec::new(),
            cells: Vec::new(),
        };
        let mut builder = Builder {
            study,
            predicate,
            tier,
            parameters,
            numbers,
            ground_cells: Vec::new(),
            language,
        };
        builder.ground_cells =
            builder.words(0).filter(is_number_read).take(MOST_GROUND_CELLS).collect();
        builder.add_guards(arity);
        match arity {
            0 => builder.add_scalar_claims(),
            1 => builder.add_cell_claims(),
            _ => builder.add_pair_claims(),
        }
        builder.language
    }
}

/// Whether a term compares two cells of one array, as sorting does.
fn orders_cells(term: &Term) -> bool {
    let Kind::Le(sum, _) = term.kind() else { return false };
    matches!(sum.args(), &[a, b] if is_read(a) && is_read(b) && alternatives(a.args()[0]) == alternatives(b.args()[0]))
}

fn is_number_read(term: &Term) -> bool {
    is_read(*term) && term.sort() == Sort::Int
}

fn has_read(term: Term) -> bool {
    term.subterms().into_iter().any(is_read)
}

impl<'a> Builder<'a> {
    /// The words that use exactly the first `arity` indices.
    fn words(&self, arity: usize) -> impl Iterator<Item = Term> + use<'a> {
        let vocabulary = &self.study.vocabulary;
        let uses = move |word: &Term| vocabulary.indices.map(|index| word.contains(index));
        vocabulary.words[self.predicate.0]
            .iter()
            .copied()
            .filter(move |word| uses(word) == [arity > 0, arity > 1])
    }

    fn conditions(&self, arity: usize) -> impl Iterator<Item = Term> + use<'a> {
        self.words(arity).filter(|word| word.sort() == Sort::Bool)
    }

    fn changes(&self, number: Term) -> bool {
        self.study.vocabulary.changing[self.predicate.0].contains_key(&number)
    }

    /// The sizes of the steps of counters, beyond one.
    fn strides(&self) -> Vec<i64> {
        let steps =
            self.study.vocabulary.changing.iter().flat_map(|changing| changing.values().flatten());
        let mut strides: Vec<i64> =
            steps.filter(|step| (2..=8).contains(&step.unsigned_abs())).map(|s| s.abs()).collect();
        strides.sort_unstable();
        strides.dedup();
        strides
    }

    fn add(&mut self, literal: Term, role: Role, cost: u32) {
        if literal.as_bool().is_none() && !literal.split_sign().0.is_connective() {
            self.language.atoms.push((literal.split_sign().0, role, cost));
        }
    }

    /// `a < b` and `a <= b`, which with their negations say all that order can; and equality.
    fn compare(&mut self, a: Term, b: Term, role: Role, cost: u32) {
        self.add(a.less_than(b), role, cost);
        self.add(a.at_most(b), role, cost);
        self.add(a.equals(b), role, cost + 1);
    }

    fn add_residues(&mut self, number: Term, role: Role, cost: u32) {
        for stride in self.strides() {
            let remainder = number.rem_euclid(Term::int(stride));
            (0..stride).for_each(|rest| self.add(remainder.equals(Term::int(rest)), role, cost));
        }
    }

    fn add_guards(&mut self, arity: usize) {
        if self.tier.guards == 0 {
            return;
        }
        let flags = self.parameters.iter().copied().filter(|x| x.sort() == Sort::Bool);
        flags.for_each(|flag| self.add(flag, Role::Guard, 3));
        self.conditions(0).for_each(|condition| self.add(condition, Role::Guard, 4));
        for number in self.numbers.clone().into_iter().take(MOST_NUMBERS) {
            self.compare(number, Term::int(0), Role::Guard, 5);
        }
        if arity == 1 {
            self.conditions(1)
                .filter(|&word| has_read(word))
                .for_each(|word| self.add(word, Role::Guard, 4));
        }
    }

    fn add_scalar_claims(&mut self) {
        let flags = self.parameters.iter().copied().filter(|x| x.sort() == Sort::Bool);
        flags.chain(self.conditions(0)).for_each(|atom| self.add(atom, Role::Claim, 2));
        for condition in self.conditions(0) {
            // A loop's condition, one step later.
            if let Kind::Le(sum, limit) | Kind::Eq(sum, limit) = condition.kind() {
                for step in
                    [-1, 0, 1].into_iter().chain(self.strides().into_iter().flat_map(|s| [s, -s]))
                {
                    self.add(sum.at_most(Term::int(limit + Int::from(step))), Role::Claim, 3);
                }
            }
        }
        let (numbers, cells) = (self.numbers.clone(), self.ground_cells.clone());
        let few: Vec<Term> =
            numbers.iter().copied().chain(self.derived_numbers()).take(MOST_NUMBERS).collect();
        for &number in &numbers {
            self.compare(number, Term::int(0), Role::Claim, 2);
            self.add(number.at_most(Term::int(1)), Role::Claim, 3);
            self.add(number.at_least(Term::int(-1)), Role::Claim, 3);
        }
        for (position, &a) in few.iter().enumerate() {
            self.add_residues(a, Role::Claim, 4);
            for (other, &b) in few[..position].iter().enumerate() {
                self.compare(a, b, Role::Claim, 3);
                self.add(a.at_most(b + Term::int(1)), Role::Claim, 5);
                self.add(b.at_most(a + Term::int(1)), Role::Claim, 5);
                if self.tier.is_wide && few.len() <= 10 {
                    self.compare(a + b, Term::int(0), Role::Claim, 6);
                    for &c in &few[..other] {
                        [a + b - c, a + c - b, b + c - a]
                            .into_iter()
                            .for_each(|sum| self.compare(sum, Term::int(0), Role::Claim, 7));
                    }
                }
            }
        }
        self.compare_cells(&cells, &few, 2);
        self.language.features = [self.monomials(&numbers), cells.clone()].concat();
        self.language.cells = cells;
        let guards = self.language.atoms.iter().filter(|atom| atom.1 == Role::Guard);
        let guarded = guards.flat_map(|atom| [vec![atom.0], vec![!atom.0]]).take(60);
        self.language.regions = std::iter::once(Vec::new()).chain(guarded).collect();
    }

    /// Sums that stay fixed in a loop: indices that are read, and distances between counters.
    fn derived_numbers(&self) -> Terms {
        let indices = self.words(0).filter(is_number_read).map(|cell| cell.args()[1]);
        let is_fixed = |index: &Term| !index.vars().into_iter().any(|x| self.changes(x));
        let mut sums: Terms =
            indices.filter(|index| index.vars().len() > 1 && is_fixed(index)).take(2).collect();
        let changing = &self.study.vocabulary.changing[self.predicate.0];
        let pace = |x: Term| changing.get(&x).copied().flatten().filter(|step| step.abs() == 1);
        let counters: Vec<(Term, i64)> =
            self.numbers.iter().filter_map(|&x| Some((x, pace(x)?))).collect();
        if let [(first, pace), rest @ ..] = &counters[..] {
            sums.extend(
                rest.iter().take(2).map(|(other, own)| *other - *first * Term::int(own * pace)),
            );
        }
        sums
    }

    fn compare_cells(&mut self, cells: &[Term], others: &[Term], extra_cost: u32) {
        let constants = &self.study.vocabulary.cell_constants;
        for (position, &cell) in cells.iter().enumerate() {
            for constant in constants.iter().chain([&Int::ZERO]) {
                self.add(cell.equals(Term::int(constant)), Role::Claim, 3 + extra_cost);
                self.add(cell.at_most(Term::int(constant)), Role::Claim, 4 + extra_cost);
            }
            cells[..position]
                .iter()
                .for_each(|&other| self.compare(cell, other, Role::Claim, 4 + extra_cost));
            others.iter().for_each(|&other| self.compare(cell, other, Role::Claim, 5 + extra_cost));
        }
    }

    /// The reads at the first index.
    fn indexed_cells(&self) -> Vec<Term> {
        let k = self.study.vocabulary.indices[0];
        let mut cells: Vec<Term> = self.words(1).filter(is_number_read).collect();
        let arrays = self.parameters.iter().filter(|x| x.sort() == Sort::INT_ARRAY);
        let unread = arrays.filter(|&&array| !cells.iter().any(|cell| cell.args()[0] == array));
        cells.extend(unread.map(|array| array.select(k)).collect::<Vec<_>>());
        cells.sort_by_key(|cell| cell.subterms().len());
        cells.truncate(MOST_CELLS);
        cells
    }

    /// The numbers that may be positions in an array: sizes, counters, indices, and what those are
    /// compared with.
    fn positions(&self) -> Vec<Term> {
        let vocabulary = &self.study.vocabulary;
        let (words, changing) =
            (&vocabulary.words[self.predicate.0], &vocabulary.changing[self.predicate.0]);
        let indices = words.iter().filter(|&&word| is_read(word)).map(|read| read.args()[1]);
        let counters = changing.iter().filter(|entry| entry.1.is_some()).map(|entry| *entry.0);
        let known = self.study.sizes.symbols().chain(vocabulary.indices).chain(counters);
        let mut positions: Terms = Term::vars_of(indices.chain(known)).into_iter().collect();
        for variables in words.iter().filter(|&&word| !has_read(word)).map(|word| word.vars()) {
            if variables.iter().any(|variable| positions.contains(variable)) {
                positions.extend(variables);
            }
        }
        let is_data = |number: &Term| {
            !positions.contains(number) && words.iter().any(|word| word.contains(*number))
        };
        self.numbers.iter().copied().filter(|number| !is_data(number)).collect()
    }

    /// Atoms that confine an index; returns each `limit` of the cheapest ones, `index < limit`.
    fn add_ranges(&mut self, index: Term, arity: usize) -> Terms {
        let k = self.study.vocabulary.indices[0];
        let one = Term::int(1);
        let mut limits: Terms = [Term::int(0), one].into_iter().collect();
        for condition in self.conditions(1).filter(|&word| !has_read(word)) {
            let condition = Substitution::new([(k, index)]).apply(condition).split_sign().0;
            self.add(condition, Role::Range, 1);
            if let Kind::Le(sum, limit) | Kind::Eq(sum, limit) = condition.kind()
                && Linear::of(sum).coefficient(index).is_unit()
                && let Some(edge) = absmc_prover::solve_for(index, sum, Term::int(limit))
            {
                limits.extend([edge, edge + one]);
            }
        }
        for number in self.positions().into_iter().take(MOST_NUMBERS) {
            limits.insert(number);
            limits.insert(number + one);
        }
        for &limit in &limits {
            self.add(index.less_than(limit), Role::Range, 1);
            if arity > 1 && !self.tier.is_wide {
                continue;
            }
            self.add(index.less_than(limit - one), Role::Range, 3);
            self.add(index.equals(limit), Role::Range, 2);
            self.add(index.equals(limit - one), Role::Range, 2);
        }
        self.add_residues(index, Role::Range, 2);
        limits
    }

    fn add_cell_claims(&mut self) {
        let k = self.study.vocabulary.indices[0];
        let (cells, limits) = (self.indexed_cells(), self.add_ranges(k, 1));
        self.conditions(1)
            .filter(|&word| has_read(word))
            .for_each(|word| self.add(word, Role::Claim, 2));
        let numbers: Vec<Term> =
            self.numbers.iter().copied().take(MOST_NUMBERS).chain([k]).collect();
        self.compare_cells(&cells, &[numbers.clone(), self.ground_cells.clone()].concat(), 0);
        let moving = |limit: &Term| limit.vars().iter().any(|&x| self.changes(x));
        // Fixed numbers come first, to explain cells without the counters where they can.
        let mut basis = numbers.clone();
        basis.sort_by_key(|&number| self.changes(number));
        let mut regions = Vec::new();
        for (low, high) in limits.iter().flat_map(|low| limits.iter().map(move |high| (low, high)))
        {
            if (*high - *low).as_int().is_none()
                && !(moving(low) && moving(high))
                && high.as_int().is_none()
            {
                regions.push(vec![k.at_least(*low), k.less_than(*high)]);
            }
        }
        self.language.regions = regions;
        self.language.features = [self.monomials(&basis), cells.clone()].concat();
        self.language.cells = cells;
    }

    fn add_pair_claims(&mut self) {
        let [k, l] = self.study.vocabulary.indices;
        let mut cells = self.indexed_cells();
        let mut arrays = Terms::default();
        cells.retain(|cell| arrays.insert(cell.args()[0]));
        let later = Substitution::new([(k, l)]).apply_all(&cells);
        self.add_ranges(k, 2);
        self.add_ranges(l, 2);
        self.compare(k, l, Role::Range, 1);
        self.conditions(2)
            .filter(|&word| has_read(word))
            .for_each(|word| self.add(word, Role::Claim, 2));
        for (position, &cell) in cells.iter().enumerate() {
            for (other, &second) in later.iter().enumerate() {
                if other != position && !self.tier.is_wide {
                    continue;
                }
                self.compare(cell, second, Role::Claim, if other == position { 3 } else { 6 });
            }
        }
        self.language.cells = [cells, later].concat();
    }

    /// Products of the numbers, by degree, as far as the tier and their count allow.
    fn monomials(&self, numbers: &[Term]) -> Vec<Term> {
        let mut all: Terms = numbers.iter().copied().take(MOST_MONOMIALS).collect();
        for _ in 1..self.tier.degree {
            let higher =
                all.iter().flat_map(|&lower| numbers.iter().map(move |&factor| lower * factor));
            let extended: Terms =
                all.iter().copied().chain(higher).take(MOST_MONOMIALS + 1).collect();
            if extended.len() > MOST_MONOMIALS {
                break;
            }
            all = extended;
        }
        all.into_iter().collect()
    }
}
