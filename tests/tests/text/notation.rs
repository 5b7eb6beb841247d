//! Textbook notation means what its plain spelling does, and a refusal names the cure.

use samara_solver::{Domain, Format, Problem};

#[test]
fn each_spelling_reads_as_its_plain_form() {
    for (text, plain) in [
        (
            "a + b <= 7\n-a <= 0\r\n-b <= 0",
            "a + b <= 7 and -a <= 0 and -b <= 0",
        ),
        (
            "a + b\n  - c = 1\n  or c = 2\nb > 0",
            "(a + b - c = 1 or c = 2) and b > 0",
        ),
        (
            "a = b\n + c\n(a + 1) < 3\n|b| < 2",
            "a = b + c and a + 1 < 3 and abs(b) < 2",
        ),
        ("0 <= a \\\n -b <= 9", "0 <= a - b <= 9"),
        (
            "a > 0 -> p\nL > 1 # remark\nnot q",
            "(a > 0 -> p) and L > 1 and not q",
        ),
        (
            "exists k.\n  a = 2k\n  -k < 0",
            "exists k. a = 2k and -k < 0",
        ),
        (
            "not exists k. a = 2k\nb > 0",
            "(not exists k. a = 2k) and b > 0",
        ),
        ("let t = a + 1 in t > 0\nt < 5", "a + 1 > 0 and a + 1 < 5"),
        ("a = 1 or a = 2, b > a", "(a = 1 or a = 2) and b > a"),
        ("exists k. a = 2k, k > 0", "exists k. a = 2k and k > 0"),
        ("a, b >= 0", "a >= 0 and b >= 0"),
        ("a <= b, b <= min(c, 3)", "a <= b and b <= min(c, 3)"),
        (
            "(∀u)(∃v)[v > u + a] ∧ b > 0",
            "(forall u. exists v. v > u + a) and b > 0",
        ),
        (
            "(∀u)¬(∃v)[v = u + a] → p",
            "(forall u. not exists v. v = u + a) -> p",
        ),
        (
            "∀e>0 ∃d≥1 (d < e + a)",
            "forall e. e > 0 -> exists d. d >= 1 and d < e + a",
        ),
        (
            "forall u, v > a. u + v > 1",
            "forall u, v. u > a and v > a -> u + v > 1",
        ),
        (
            "∀u>0, v<2a: u > v",
            "forall u, v. u > 0 and v < 2a -> u > v",
        ),
        ("exists n in N. a = 2n", "exists n. n >= 0 and a = 2n"),
        (
            "∃t ∈ ℝ, k ∈ ℤ. 2t = k + a",
            "exists t: real. exists k. 2t = k + a",
        ),
        ("forall u, u > a", "forall u. u > a"),
        ("forall u, a < u + 1", "forall u. a < u + 1"),
        ("exists u, a > u", "exists u. a > u"),
        ("forall u, abs(u) > a", "forall u. abs(u) > a"),
        (
            "exists([u, v], u < a < v) or p",
            "(exists u, v. u < a < v) or p",
        ),
        ("all(u, ex(v, u + v < a))", "forall u. exists v. u + v < a"),
        ("a in N and a < 3", "a >= 0 and a < 3"),
        ("let t = a in R > t", "a < R"),
        ("||a| - 1| = |2 - |b||", "abs(abs(a) - 1) = abs(2 - abs(b))"),
        ("3|a| - b > 2|b|", "3*abs(a) - b > 2*abs(b)"),
        ("3|a | 2|b|p", "(3 | a) or (2 | b) or p"),
        ("⌊a/2⌋ = 2⌈b/3⌉", "floor(a/2) = 2*ceil(b/3)"),
        ("3a ≡ b (mod 7)", "7 | 3a - b"),
        ("a = b (mod 4) ∧ a ≢ 1 mod 3", "4 | a - b and not 3 | a - 1"),
        ("a = 2(mod(b, 3))", "a = 2*(b mod 3)"),
    ] {
        let (problem, warnings) =
            Problem::parse_with_warnings(text, Format::Infix, Some(Domain::Int))
                .unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(warnings, [], "{text}");
        assert!(
            samara_tests::agree(&problem, &samara_tests::ints(plain)),
            "{text} was read as {problem}"
        );
    }
}

#[test]
fn a_blank_multiplies_letters_and_known_variables() {
    let read = |text| samara_tests::reals(text).to_string();
    assert_eq!(
        read("a x^2 y_1 + b (x + 1) = 0"),
        read("a*x^2*y_1 + b*(x + 1) = 0")
    );
    assert_eq!(
        read("mass, speed > 0, mass speed = 1"),
        read("mass, speed > 0, mass*speed = 1")
    );
}

#[test]
fn membership_gives_a_free_variable_its_domain_wherever_it_stands() {
    let domain = |text, default| {
        Problem::parse_over(text, Format::Infix, default)
            .unwrap()
            .domain()
    };
    assert_eq!(
        domain("u^2 = v and u, v in R", Domain::Int),
        Some(Domain::Real)
    );
    assert_eq!(domain("u > 1\nu ∈ ℤ", Domain::Real), Some(Domain::Int));
    assert_eq!(domain("2u in Z", Domain::Real), Some(Domain::Real));
}

#[test]
fn a_refusal_names_the_cure() {
    for (text, offending, cure) in [
        ("t^2 = 3", "t^2", "--over real"),
        ("\\exists t (t > 0)", "\\exists", "LaTeX"),
        ("Exists[t, t > 0]", "Exists", "Mathematica"),
        ("Sqrt[t] > 0", "Sqrt[", "Mathematica"),
        ("t/u < v", "t/u < v", "--over real"),
        ("t[1] > 0", "[", "`x1`"),
        ("for all t: t > 0", "all", "forall x."),
        ("t > 0 an u > 0", "u", "`and`"),
        ("t > 1 000", "000", "without blanks"),
        ("t => 5", "=>", "`>=`"),
        ("t! > 5", "!", "factorial"),
        ("0 <= i, j < n", "i, j", "ambiguous"),
        ("t > 0, u > 0 -> p", "->", "parentheses"),
        ("p -> t > 0, u > 0", ",", "parentheses"),
        ("t > 0\nthanks", "thanks", "`#`"),
        ("t ≡ 1", "≡", "(mod 3)"),
        ("t < 1 (mod 3)", "(", "follows an equation"),
        ("t in Z or t > 0", "t in Z", "floor(x) = x"),
        ("t in [0, 1]", "[", "0 <= x <= 1"),
        ("exists t in Z+. t < 1", "Z", "Z, N or R"),
        ("exists t. t in R and 2t = 1", "t in R", "exists x in R"),
        ("t > 0 and exists t: real. t in Z", "t", "rename"),
        ("∃!t. t = 1", "∃!", "uniqueness"),
    ] {
        let error = Problem::parse(text, Format::Infix).unwrap_err();
        assert!(error.message().contains(cure), "{text}: {error}");
        assert_eq!(&text[error.span().unwrap()], offending, "{text}");
    }
}

#[test]
fn nested_quotients_stay_short_as_an_isl_set() {
    let steps = (2..40).map(|i| format!("let q{i} = (q{} + q{}) div 2 in ", i - 1, i - 2));
    let text = samara_tests::ints(&(steps.collect::<String>() + "q39 > 0")).to_text(Format::Isl);
    assert!(text.len() < 10_000);
    assert!(!Problem::parse(&text, Format::Isl).unwrap().has_quantifier());
}

#[test]
fn a_chain_of_quotients_is_printed_with_each_link_once() {
    let links = (2..60).map(|i| format!("let q{i} = (q{} + q{}) div 2 in ", i - 1, i - 2));
    let chain = samara_tests::ints(&format!("{}q59 > 0", links.collect::<String>()));
    for format in [Format::Infix, Format::SmtLib, Format::Isl, Format::Qepcad] {
        assert!(chain.to_text(format).len() < 5000, "{format:?}");
    }
}
