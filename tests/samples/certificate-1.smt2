; absmc certificate, version 1
; The definitions give the invariants. Each check-sat looks for a violation of one Horn clause.
; The proof is valid if every answer is unsat.
; A question may have a constant `all` in place of each quantifier, and axioms for it: `all` implies
; the quantifier's body at any terms, and follows from the body at constants of its own.
(set-logic ALL)
(define-fun main.loop0.shape ((text (Array Int Int)) (count Int) (length Int) (all Bool) (all!1 Bool)) Bool
  (and (<= length 9223372036854775806) (not (<= length (- 1))) (not (<= count (- 1))) (<= (+ count (- length)) 0) (<= (+ count (- length)) 1) (not (and (not (<= (+ count (- length)) (- 1))) (<= (select text count) (- 1)))) (not (and (<= (+ count (- length)) (- 2)) (not (<= (+ count (- length)) (- 3))) (<= (select text (+ count 2)) (- 1)))) (not (and (<= (+ count (- length)) (- 1)) (not (<= (+ count (- length)) (- 2))) (<= (select text (+ count 1)) (- 1)))) (not (and (not (<= (+ count (- length)) (- 1))) (not (<= (select text count) 0)))) (not (and (<= (+ count (- length)) (- 2)) (not (<= (+ count (- length)) (- 3))) (not (<= (select text (+ count 2)) 0)))) (not (and (<= (+ count (- length)) (- 1)) (not (<= (+ count (- length)) (- 2))) (not (<= (select text (+ count 1)) 0)))) all all!1))
(define-fun body ((length Int) (text (Array Int Int)) (k Int)) Bool
  (not (and (not (<= (+ length (- k)) (- 1))) (<= (+ length (- k)) 0) (<= (select text k) (- 1)))))
(define-fun body!1 ((length Int) (text (Array Int Int)) (k!1 Int)) Bool
  (not (and (not (<= (+ length (- k!1)) (- 1))) (<= (+ length (- k!1)) 0) (not (<= (select text k!1) 0)))))
(define-fun main.loop0 ((text (Array Int Int)) (count Int) (length Int)) Bool
  (main.loop0.shape text count length (forall ((k!2 Int)) (body length text k!2)) (forall ((k!2 Int)) (body!1 length text k!2))))

(push 1)
(declare-const text!1 (Array Int Int))
(declare-const length!1 Int)
(declare-const all!2 Bool)
(declare-const all!3 Bool)
(declare-const k!3 Int)
(declare-const k!4 Int)
(assert (and true
  (not (main.loop0.shape (store text!1 length!1 0) 0 length!1 all!2 all!3))
  (and (<= length!1 9223372036854775806) (not (<= length!1 (- 1))) (<= length!1 18446744073709551615))
  (or all!2 (not (body length!1 (store text!1 length!1 0) k!3)))
  (or all!3 (not (body!1 length!1 (store text!1 length!1 0) k!4)))))
(check-sat)
(pop 1)

(push 1)
(declare-const text (Array Int Int))
(declare-const count Int)
(declare-const length Int)
(declare-const all!4 Bool)
(declare-const all!5 Bool)
(assert (and true
  (main.loop0.shape text count length all!4 all!5)
  (not (main.loop0.shape text (+ count 1) length all!4 all!5))
  (and (<= length 9223372036854775806) (not (<= length (- 1))) (not (<= count (- 1))) (<= (+ count (- length)) 0) (<= (+ count (- length)) 1) (not (= (select text count) 0)))
  (or (not all!4) (body length text (+ count 3)))
  (or (not all!5) (body!1 length text (+ count 3)))))
(check-sat)
(pop 1)

(push 1)
(declare-const text (Array Int Int))
(declare-const count Int)
(declare-const length Int)
(declare-const all!6 Bool)
(declare-const all!7 Bool)
(assert (and true
  (main.loop0.shape text count length all!6 all!7)
  (and (<= length 9223372036854775806) (not (<= length (- 1))) (not (<= count (- 1))) (not (<= (+ count (- length)) 0)) (<= (+ count (- length)) 1))))
(check-sat)
(pop 1)
