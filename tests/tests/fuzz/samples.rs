//! What the mutants come from: every construct of each format.

pub(crate) const INFIX: &[&str] = &[
    "forall x. exists y, z: 2y = x or 7 | 3*z + 1 && !(x L 2 /\\ y G -1) => p xor q",
    "let t = abs(x - 1) in ite(t > 0.5, min(t, y), x mod -3) != floor(x/2) div 2; `a b` ≥ 1e2 # c",
    "∃x: real. x² − 2(x + y′) ≤ 1/3 <=> exists p: bool. not p iff distinct(x, y, 2**3) % 2 = ceil(.5)",
    "0 <= x <= 9 and -3 < y < 2*x + 1 and 3*z = x + 2*y and (z mod 2 = 1 or x != 4)",
    "(∀e > 0)(∃d ∈ ℝ)[ |x - 1| < d → 2|y| ≤ e ] ∧ x ≡ 2 (mod 3), all(u, ex(v, a u ≠ ⌊v⌋))",
    "x, y >= 0\n-x + y <= 4\nexists n in N, m > 1.\n  n = 2m + x\n  x ≢ y mod 2; y in Z",
    "1/x > 2 or sqrt(y - 1) < x^(1/3) + y^-1 and x div ite(p, 2, 0) = 1",
    "exists z. (x - 1)^2 + z*z <= 4 and (z > 2*x - 1 or z*y = 1)",
    "exists a. forall b. (3*a < b + x => 2 | b + y or max(a, b) > 5) and -4 <= x <= 4 and 0 <= y < 7",
];
pub(crate) const SMTLIB: &[&str] = &[
    "(set-info :source |a\nb|) (declare-const x Int) (declare-fun |p q| () Bool) (push 1) \
     (assert (! (forall ((y Int) (b Bool)) (=> (xor b |p q|) (distinct (mod x (- 3)) (div y 2) (abs x)))) :named n)) (check-sat) (get-model)",
    "(declare-const r Real) (define-fun f ((a Real) (b Bool)) Real (ite b (/ a 2.5) (to_real (to_int a)))) ; c\n\
     (assert (let ((s (f r true))) (and (< 0 s (* 2 r)) (is_int s) ((_ divisible 3) 6)))) (check-sat-assuming (true)) \
     (get-value (r)) (get-unsat-core) (pop 1) (echo \"a\"\"b\") (get-qe (exists ((z Real)) (= z r))) (reset) (exit)",
    "(declare-const x Int) (declare-const r Real) (define-sort N () Int) (define-const c N 3) \
     (assert (exists ((y N)) (let ((t (- y c))) (or (= (+ x 1) (* 2 t)) (>= r (ite (< t 0) 1.5 x)))))) (check-sat) (get-value (x (+ r 1) (> x 0)))",
    "(set-option :global-declarations true) (define-sort I (X) X) (declare-const x (I Int)) (declare-const r Real) \
     (assert (! (distinct (/ r (as x Int)) (/ 1 0) (div x 0) (rem x 2)) :named a)) (check-sat a) (get-assignment) \
     (eval (/ r (root-obj (+ (^ x 2) (- 2)) 1))) (reset-assertions) (assert (forall ((z Real)) (> (/ z r) x))) \
     (apply (then simplify qe)) (simplify (+ r x)) (get-assertions) (check-sat) (get-model)",
    "(declare-const r Real) (declare-const s Real) (assert (! (= (* r r) 2) :named a)) \
     (assert (! (< (* r s) 1 s) :named b)) (check-sat) (get-value ((* r s) (abs r))) (get-model) (get-unsat-core)",
];
pub(crate) const QEPCAD: &[&str] = &[
    "[ a [b] ] (a,b,x,y) 2 (E x)(A y)[ [ a x^2 + b y /= 1/2 /\\ ~[ x > _root_-1 x^2 - a ] ] ==> -1(y - 3) <= 0 ]. assume [ a > 0 ] go finish",
    "[] (a,x,y,z) 1 (X2 x)(Gy)(C z)[ x y >= z <==> TRUE \\/ a = 0 ].\nd-cell (1)\nfinish",
    "[] (a,b,x) 2 (F x)[ a x^2 + b x + 1 >= 0 /\\ [ x < 3 \\/ 2 a = b ] ]. finish",
];
pub(crate) const INE: &[&str] = &[
    "title\n* c\nH-representation\nlinearity 1 2\nnonnegative\nbegin\n3 3 rational\n1/2 -1 0\n0.25 1e1 +1\n3 0\n-1\nend\nminimize\n",
    "begin\n***** 2 integer\n1 1\n1 -1\nend\nequality 1 1\n",
    "begin\n5 4 integer\n4 -1 0 2\n4 1 -3 0\n7 0 1 -1\n2 1 1 1\n9 -2 -1 -3\nend\n",
];
pub(crate) const ISL: &[&str] = &[
    "[n, m] -> { S[i, j] : 0 <= i, j < n and exists (a = [i/3], e1 : 2e1 = a + m) or not i % 2 = 0; S[k, 2k + 1] : k != floord(n, 2) }",
    "{ [x = 1, y] : min(x, y) mod 4 >= max(1, floor(y/2)) and forall z : z > y implies z > x; }",
    "[n = 0:5] -> { T[i = :n, 1:] : i > -3 }",
    "{ [i, j] : 0 <= i < 9 and -2 <= 3j <= 2i + 5 and (i + j) mod 3 < 2 }",
    "[n] -> { [i, j] : 0 <= 2j < i <= n and exists (k : i = 3k + j) }",
];
