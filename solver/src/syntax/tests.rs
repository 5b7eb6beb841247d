use super::{Domain, Expr, Format};
use crate::Problem;

fn infix(text: &str) -> String {
    Problem::parse(text, Format::Infix).unwrap().to_string()
}

fn smtlib(text: &str) -> String {
    Problem::parse(text, Format::SmtLib).unwrap().to_string()
}

#[test]
fn infix_text_reads_as_people_mean_it() {
    for (text, meaning) in [
        ("5*x G x - 34 & x L 2", "4*x >= -34 and x <= 2"),
        ("78*x = 67*x = 67", "11*x = 0 and 67*x = 67"),
        ("a < b <= c", "a < b and b <= c"),
        ("7 | 3*x + 1", "7 | 3*x + 1"),
        ("x > 0 | 2 | x | p", "x >= 1 or 2 | x or p"),
        ("x′ = x' + y and x + y = `xy`", "y = 0 and y + x = `xy`"),
        ("p || q && !r", "p or (q and not r)"),
        ("p => q => r", "not p or (not q or r)"),
        ("not x = 1 /\\ y /= 2", "x != 1 and y != 2"),
        (
            "∀x ∃y. 2y ≤ x ∧ x − 1 ≠ y",
            "forall x: int. exists y: int. x >= 2*y and x != y + 1",
        ),
        (
            "EXISTS x y: 2(x + 1) = 3y",
            "exists x, y: int. 2*x = 3*y - 2",
        ),
        ("exists x: real. 2x = 1", "exists x: real. 2*x = 1"),
        ("x/3 + 0.5 < 1e1 # a comment", "2*x <= 56"),
        ("-2^2 = x - 2**3**0", "x = -2"),
        ("x - y - z = 0; x % 5 = 2;", "x = y + z and 5 | x - 2"),
        ("abs(x) = 2", "(x >= 0 and x = 2) or (x < 0 and x = -2)"),
        (
            "let t = x + 1 in t > 0 and `and` = t",
            "x >= 0 and x = `and` - 1",
        ),
        (
            "x > 0 and exists x. x < 0",
            "x >= 1 and (exists x1. x1 < 0)",
        ),
        ("x div -2 = 3", "floor(x/2) = -3"),
        (
            "Coins of 3 and 5 (Euler)\r\n\r\n3a + 5b = 7",
            "3*a + 5*b = 7",
        ),
        ("Ready\nor p", "Ready or p"),
        ("𝑥 ‐ 1 = x″ + ﬂoor(10⁻¹) iﬀ true\x1a", "x = x'' + 1"),
        ("x − y > 0 −> cafe\u{301}", "x <= y or cafe\u{301}"),
    ] {
        assert_eq!(infix(text), meaning, "{text}");
        assert_eq!(infix(meaning), meaning);
    }
    let circle = Problem::parse_over("x² + (y - .5)(y + 1/2) ≤ 1", Format::Infix, Domain::Real);
    assert_eq!(circle.unwrap().to_string(), "4*x^2 + 4*y^2 - 5 <= 0");
}

#[test]
fn smtlib_scripts_read_as_the_standard_says() {
    let declarations =
        "(set-info :source |two\nlines|) (declare-fun x () Int) (declare-const |p q| Bool)";
    for (commands, meaning) in [
        (
            "(assert (< 1 x 1000000000000000000000000000000001))",
            "x >= 2 and x <= 1000000000000000000000000000000000",
        ),
        (
            "(assert (let ((x (+ x 1)) (y x)) (= (+ x y) 5)))",
            "2*x = 4",
        ),
        (
            "(define-fun f ((y Int)) Int (+ x y)) (assert (let ((x 7)) (= (f x) 9)))",
            "x = 2",
        ),
        (
            "(assert (forall ((x Bool)) (=> x |p q|)))",
            "forall x1: bool. not x1 or `p q`",
        ),
        ("(assert (distinct x 1 2))", "x != 1 and x != 2"),
        (
            "(assert (and (= (div (- 7) (- 2)) 4) (= (mod (- 7) (- 2)) x)))",
            "x = 1",
        ),
        (
            "(assert (! ((_ divisible 3) x) :named a)) (assert (not a))",
            "3 | x and not (3 | x)",
        ),
        (
            "(push 2) (declare-const y Int) (assert (= y 1)) (pop 1) (assert (> x 0)) (check-sat)",
            "x >= 1",
        ),
        ("(reset-assertions) (assert (> x −1))", "x >= 0"),
        (
            "(define-sort S () Int) (push) (define-sort S () Real) (pop) (declare-const s S) (assert (> s 0))",
            "s >= 1",
        ),
        (
            "(assert (= (* (ite |p q| 2 3) x) 6))",
            "(`p q` and 2*x = 6) or (not `p q` and 3*x = 6)",
        ),
    ] {
        assert_eq!(
            smtlib(&format!("{declarations} {commands}")),
            meaning,
            "{commands}"
        );
    }
}

#[test]
fn qepcad_files_read_as_they_are() {
    let text = "[ a [nested] title ]\n(a,b,x,y)\n2\n(X2 x)(Gy)[ -1(a x^2b - y) >= 0 ==> ~[y > _root_-1 y^2 - a] ].\n\
                assume [ a /= 0 ]\ngo\ngo\nd-proj-factors\nfinish\n";
    assert_eq!(Format::detect(text), Format::Qepcad);
    let problem = Problem::parse(text, Format::Qepcad).unwrap();
    let formula = "(X2 x)[ (G y)[ a b x^2 - y > 0 \\/ ~[ y > _root_-1 y^2 - a ] ] ]";
    assert_eq!(problem.to_text(Format::Qepcad), formula);
    assert_eq!(
        problem.with_formula(problem.assumption.clone()).to_string(),
        "a != 0"
    );
}

#[test]
fn errors_name_the_place_and_the_cause() {
    for (text, offending, cause) in [
        ("x >\r\n  (1 + y", "(", "never closed"),
        ("x * y > 0", "x * y", "nonlinear integer"),
        ("sin(x) > 0", "sin", "function `sin`"),
        ("2^x > 0", "x", "variable exponent"),
        ("x > 0,5", ",", "decimals with a point"),
        ("1 < x yard", "yard", "expected an operator"),
        ("x + 1", "x + 1", "expected a formula"),
        ("(not p) and p > 0", "p", "expected a number"),
        ("x > 0x10", "0x10", "decimal"),
        ("x > 2^999999999", "2^999999999", "too large"),
        ("x + y = 2xy", "xy", "write x*y"),
        ("x $ 1", "$", "no meaning"),
        (" \n", "", "empty"),
        ("x >", "", "the input ends"),
        ("(x > 0,5)", ",", "decimals with a point"),
        ("2d + 2e+1 > e", "2e+1", "write 2*e+1"),
        ("x > 2ⁿ", "ⁿ", "no meaning"),
        ("x > 1e99999999999", "1e99999999999", "power of ten"),
        ("For all x\nx > 0", "For all x", "speaks of `x`"),
        ("A title\nx > $", "$", "no meaning"),
        ("ready adn\nq", "adn", "expected an operator"),
        ("A title\n(assert y)", "y", "not declared"),
        ("(ASSERT true)", "ASSERT", "lower case"),
        ("(declare-const true Bool)", "true", "already declared"),
        ("(define-fun f () Int 0.5)", "0.5", "an integer"),
        ("[] (x) 1 x > 0.5.", "0.5", "no decimals"),
        (
            "(declare-const x Int) (assert (> y 0))",
            "y",
            "not declared",
        ),
        ("(declare-fun f (Int) Int)", "(Int)", "uninterpreted"),
        (
            "(declare-const x Int) (assert (not x x))",
            "(not x x)",
            "1 operand",
        ),
        (
            "(assert true) (check-sat) (check-sat)",
            "(check-sat)",
            "first question",
        ),
        (
            "(define-fun f ((x Int)) Bool (f x)) (assert (f 1))",
            "(f x)",
            "recursive",
        ),
        ("(set-logic LIA)", "", "asserts and asks nothing"),
        ("[] (x,y) 1 (E x)[ x > 0 ].", "x", "expected `y`"),
        ("[] (x) 1 [ xx > 0 ].", "xx", "neither declared"),
        ("{ [i] -> [j] : i = j }", "->", "a map"),
        ("{ rat: [i] }", "rat", "`rat:`"),
        ("{ [i] : i < NaN }", "NaN", "finite"),
        ("{ [[i] -> [j]] }", "[", "nested tuples"),
        ("{ [A[i] -> B[j]] }", "A", "nested tuples"),
        (
            "(declare-const a (Array Int Int))",
            "(Array Int Int)",
            "arrays",
        ),
        (
            "(declare-const a (_ BitVec 8))",
            "(_ BitVec 8)",
            "bit vectors",
        ),
        ("(assert (> (to_real 1 2) 0))", "(to_real 1 2)", "1 operand"),
        (
            "(assert (> (root-obj (+ (^ x 2) 1) 1) 0))",
            "(+ (^ x 2) 1)",
            "0 real roots",
        ),
        ("{ A[i]; B[i] }", "B", "one space"),
        ("[n] -> { [i] : 0 <= i < m }", "m", "neither declared"),
        (
            "begin\n3 2 integer\n1 1\n1 -1\nend",
            "3 2",
            "promises 3 rows of 2 numbers, but there are 2",
        ),
        (
            "begin\n1000000000000 2 integer\nend",
            "1000000000000",
            "at most 100000000 rows",
        ),
        (
            "V-representation\nbegin\n1 2 integer\n-1 1\nend",
            "-1",
            "1 for a vertex",
        ),
        (
            "linearity 1 2\nbegin\n1 2 real\n1 1\nend",
            "2",
            "from 1 to 1",
        ),
        ("begin\n1 2 real\n1,5 1\nend", "1,5", "with a point"),
    ] {
        let error = Problem::parse(text, Format::detect(text)).unwrap_err();
        assert!(error.message().contains(cause), "{text}: {error}");
        assert_eq!(&text[error.span().unwrap()], offending, "{text}");
        assert!(!error.is_undecidable());
    }
    let error = Problem::parse("{ [x, é] :\r\n  é / x > 1 }", Format::Isl).unwrap_err();
    assert!(error.is_undecidable());
    assert_eq!(error.line_and_column(), Some((2, 7)));
}

#[test]
fn shared_parts_stay_shared_in_print() {
    let mut formula = Expr::bool("p");
    for level in 0..80 {
        formula = formula ^ Expr::int("x").at_most(level);
    }
    let problem = Problem::build(&formula).unwrap();
    let (text, term) = (problem.to_string(), problem.to_text(Format::SmtLib));
    assert!(text.len() < 10_000 && term.len() < 10_000);
    let script = format!("(declare-const p Bool) (declare-const x Int) (assert {term})");
    assert_eq!(smtlib(&script), text);
    assert_eq!(
        Problem::parse(&text, Format::Infix).unwrap().formula.size(),
        problem.formula.size()
    );
}

#[test]
fn matrices_read_as_cdd_and_lrs_write_them() {
    let text = "equality of a title\r\n* a comment\r\n% another\r\nlinearity 1 2\r\nnonnegative\r\nBEGIN\r\n\
                ***** 3 rational\r\n 1/2 -1\r\n 0.25\r\n 1e1 +1 −1\r\nend\r\nminimize\r\n0 1 1";
    assert_eq!(Format::detect(text), Format::Ine);
    let problem = Problem::parse(text, Format::Ine).unwrap();
    assert_eq!(
        problem.to_string(),
        "4*x1 <= x2 + 2 and x1 = x2 - 10 and x1 >= 0 and x2 >= 0"
    );
}

#[test]
fn isl_sets_read_as_isl_reads_them() {
    for (text, meaning) in [
        (
            "[n] -> { S[i, j] : 0 <= i, j < n }",
            "[n] -> { S[i, j] : i >= 0 and j >= 0 and n > i and n > j }",
        ),
        (
            "{ [i] : exists (e1 : i = 2e1) }",
            "{ [i] : exists (e1 : i = 2*e1) }",
        ),
        (
            "{ [i] : exists (a = [i/3], b : 2a = i + b) }",
            "{ [i] : exists (b : i + b = 2*floor(i/3)) }",
        ),
        (
            "{ [i] : i % 3 = 1 or not i mod 2 = 0 }",
            "{ [i] : (i - 1) mod 3 = 0 or (i) mod 2 != 0 }",
        ),
        (
            "{ [i, 2i] : i != floord(7, 2); [j, k] : k <= min(1, 2) }",
            "{ [i, i1'] : (2*i = i1' and i != 3) or i1' <= 1 }",
        ),
        ("A title\n{ [i = 0:3] }", "{ [i] : i >= 0 and i <= 3 }"),
        ("{ [i] : 2i mod 3 = 2 }", "{ [i] : (i - 1) mod 3 = 0 }"),
        ("{ [i] : -i % 3 = -1 }", "{ [i] : (i - 1) mod 3 = 0 }"),
        ("{ [i] : i = -7 mod 3 + 2*-7//2 }", "{ [i] : i = -4 }"),
        ("[n] -> { : n > 0 }", "[n] -> { [] : n >= 1 }"),
        (
            "[n = 0:9, m = :n] -> { [1:] }",
            "[n, m] -> { [i0'] : ((n >= 0 and n <= 9) and n >= m) and i0' >= 1 }",
        ),
        ("{ }", "{ [] : false }"),
    ] {
        assert_eq!(Format::detect(text), Format::Isl);
        let printed = Problem::parse(text, Format::Isl)
            .unwrap()
            .to_text(Format::Isl);
        assert_eq!(printed, meaning);
        Problem::parse(&printed, Format::Isl).unwrap();
    }
}

#[test]
fn a_choice_of_integers_is_an_integer() {
    let script = "(declare-const p Bool) (assert (= (mod (ite p 3 4) 2) 1))";
    let decision = crate::Solver::new().decide(&Problem::parse(script, Format::SmtLib).unwrap());
    assert_eq!(
        decision.unwrap().witness().unwrap().to_text(Format::Infix),
        "p = true\n"
    );
}

#[test]
fn short_texts_that_expand_without_end_are_refused() {
    let calls = (0..60).map(|n| format!("(define-fun f{} ((a Int)) Int (f{n} (f{n} a)))", n + 1));
    let calls = format!(
        "(define-fun f0 ((a Int)) Int (+ a 1)) {} (assert (> (f60 0) 0))",
        calls.collect::<String>()
    );
    for (text, cause) in [
        ("x^999999999 > 0".to_owned(), "degree"),
        ("let x = x * x in ".repeat(99) + "x > 0", "degree"),
        ("(x/3 + y/7 + 1/11)^200 > 0".to_owned(), "expands too far"),
        ("3^300000 + ".repeat(9999) + "x > 0", "expands too far"),
        (calls, "expands too far"),
        ("(".repeat(1_000_002), "nesting"),
        ("(assert".to_owned() + &"(".repeat(1_000_000), "nesting"),
    ] {
        let error = Problem::parse_over(&text, Format::detect(&text), Domain::Real).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
    Problem::parse_over("abs(x - 1)^999 > 2", Format::Infix, Domain::Real).unwrap();
}

#[test]
fn names_stay_names_in_smtlib() {
    let problem = Problem::parse("`true` and `a|) (b` > 0", Format::Infix).unwrap();
    assert_eq!(
        problem.to_text(Format::SmtLib),
        "(and |true'| (>= |a¦) (b| 1))"
    );
}

#[test]
fn lines_in_different_encodings_are_each_read_right() {
    assert_eq!(super::decode(b"# caf\xe9\n2\xe2\x88\x92y"), "# café\n2−y");
    let unmarked: Vec<u8> = "∀x. x = x"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_eq!(super::decode(&unmarked), "∀x. x = x");
}
