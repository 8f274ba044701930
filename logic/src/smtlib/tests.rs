//! Reading and printing: standard meanings, round trips, errors and limits.

use super::*;
use crate::horn::{ClauseId, Derivation, Solution, Step};
use crate::{Int, Model, Term};

fn assertions(text: &str) -> Result<Vec<Term>, ReadError> {
    let formula = |command| if let Command::Assert(term, _) = command { Some(term) } else { None };
    Script::new(text).filter_map(|command| command.map(formula).transpose()).collect()
}

#[test]
fn closed_formulas_have_their_standard_values() {
    let truths = [
        "(= (div (- 7) 2) (- 4))",
        "(= (div 7 (- 2)) -3)",
        "(= (mod (- 7) (- 2)) 1)",
        "(= (- 10 1 2) (abs (- 7)) (+ 1 (* 2 3)))",
        "(=> false true false)",
        "(xor true true true)",
        "(not (distinct 1 2 1))",
        "(not (< 1 2 2))",
        "((_ divisible 3) 12)",
        "(let ((x 1)) (let ((x 2) (|y| x)) (= (+ x y) 3)))",
        "(= (select (store ((as const (Array Int Int)) 4) 1 5) 2) 4)",
        "(= (twice (twice 3)) 12)",
        "(= (bv2nat (bvand ((_ int2bv 4) 6) ((_ int2bv 4) (- 4)))) 4)",
        r"(let ((\\f(a, b)\\ true)) \\f(a, b)\\)",
    ];
    for truth in truths {
        let text = format!("(define-fun twice ((x Int)) Int (+ x x)) ; note\n(assert {truth})");
        assert_eq!(assertions(&text), Ok(vec![Term::TRUE]), "{truth}");
    }
    assert!(assertions("(assert (= (div 1 0) 0))").unwrap()[0].as_bool().is_none());
}

#[test]
fn errors_say_where_and_what() {
    let cases = [
        ("\n (assert (+ 1 true))", "2:15: expected sort Int, found Bool"),
        ("(assert x)", "1:9: unknown symbol `x`"),
        ("(assert (not))", "1:10: `not` takes 1 argument(s), not 0"),
        ("(assert true", "1:1: this `(` is never closed"),
        ("(declare-const x (_ BitVec 8))", "1:18: unsupported: the theory of bit-vectors"),
        ("(assert (= 1.5 1))", "1:12: unsupported: the theory of reals"),
        ("(declare-const x (Array Bool Int))", "1:25: unsupported: arrays indexed by Bool"),
        ("(push)(declare-const x Bool)(pop)(assert x)", "1:42: unknown symbol"),
        ("(pop 1)", "1:1: expected a number of levels up to 0"),
        (&"(".repeat(DEEPEST_NESTING + 1), "1:20001: nested deeper"),
    ];
    for (text, start) in cases {
        let message = assertions(text).unwrap_err().to_string();
        assert!(message.starts_with(start), "{message}");
    }
}

const COUNTER: &str = "(set-logic HORN) (declare-fun |a b| (Int) Bool) (declare-fun done () Bool)
    (assert (|a b| 0))
    (assert (forall ((x Int)) (=> (or (|a b| x) done) (and (|a b| (div 9 x)) (>= x 0)))))
    (assert (not (exists ((x Int)) (and (|a b| x) (< x 0))))) (check-sat) (get-model)";

#[test]
fn formulas_become_clauses_that_print_and_read_again() {
    let problem = read_horn(COUNTER).unwrap();
    assert_eq!((problem.dialect.answer(true), problem.wants_model), ("sat", true));
    let again = read_horn(&horn_script(&problem.system)).unwrap();
    for system in [&problem.system, &again.system] {
        assert_eq!(system.clauses.len(), 6);
        assert_eq!(system.clauses.iter().filter(|clause| clause.is_query()).count(), 3);
    }
    let model = problem.model_text(&Solution { formulas: vec![Term::TRUE, Term::FALSE] });
    assert!(model.contains("(define-fun |a b| ((x0 Int)) Bool\n    true)"), "{model}");
    let two_heads = "(declare-fun p () Bool) (declare-fun q () Bool) (assert (or p q))";
    assert!(read_horn(two_heads).unwrap_err().message.contains("not a Horn clause"));
}

#[test]
fn a_derivation_through_division_by_zero_is_noticed() {
    let text = "(declare-rel p (Int)) (declare-var x Int) (rule (p (div 1 x))) (query p)";
    let problem = read_horn(text).unwrap();
    assert_eq!(problem.dialect.answer(true), "unsat");
    for divisor in [0, 1] {
        let mut model = Model::default();
        model.set(problem.system.clauses[0].vars()[0], Int::from(divisor));
        let steps = vec![Step { clause: ClauseId(0), model, premises: Vec::new() }];
        assert_eq!(problem.rests_on_division_by_zero(&Derivation { steps }), divisor == 0);
    }
}

#[test]
fn damaged_text_is_read_or_refused_at_a_position_within_it() {
    let mut random = fastrand::Rng::with_seed(1);
    let words: Vec<&str> = COUNTER.split_inclusive([' ', '(', ')']).collect();
    for _ in 0..3000 {
        let mut damaged = words.clone();
        for _ in 0..random.usize(1..4) {
            damaged[random.usize(..words.len())] = words[random.usize(..words.len())];
        }
        let text = damaged.concat();
        for error in [read_horn(&text).err(), assertions(&text).err()].into_iter().flatten() {
            assert!(error.line <= text.matches('\n').count() + 1, "{text}");
        }
    }
}

#[test]
fn definitions_that_keep_doubling_are_refused() {
    let cases = [
        ("(define-sort d0 () Int)", "(define-sort new () (Array Int old))", "dimensions"),
        ("(define-const d0 Int 7)", "(define-const new Int (* old old))", "bits"),
        (
            "(declare-const a (Array Int Int)) (define-fun d0 ((x Int)) Int (select a x))",
            "(define-fun new ((x Int)) Int (old (old x)))",
            "levels",
        ),
    ];
    let read = move || {
        for (first, next, cause) in cases {
            let step =
                |n| next.replace("old", &format!("d{n}")).replace("new", &format!("d{}", n + 1));
            let text = first.to_string() + &(0..60).map(step).collect::<String>();
            let message = assertions(&text).unwrap_err().message;
            assert!(message.contains(cause), "{message}");
        }
    };
    std::thread::Builder::new().stack_size(1 << 28).spawn(read).unwrap().join().unwrap();
}

#[test]
fn a_comment_ends_at_either_kind_of_line_break() {
    assert_eq!(assertions("; note\r(assert false)"), Ok(vec![Term::FALSE]));
}

#[test]
fn terms_that_are_too_wide_are_refused() {
    let each = |count: usize, item: fn(usize) -> String| (0..count).map(item).collect::<String>();
    let (declared, used) =
        (each(70_000, |n| format!("(p{n} Bool)")), each(70_000, |n| format!(" p{n}")));
    let cases = [
        (format!("(exists ({declared}) (or {used}))"), "bound variables"),
        (format!("(distinct {})", each(2_001, |n| format!(" {n}"))), "over 2000 terms"),
        (format!("(< 0 {})", "9".repeat(20_001)), "over 20000 digits"),
    ];
    for (formula, cause) in cases {
        let message = assertions(&format!("(assert {formula})")).unwrap_err().message;
        assert!(message.contains(cause), "{message}");
    }
}
