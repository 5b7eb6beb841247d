use super::*;
use crate::number::random::Random;
use crate::support::on_pool;

/// Either answer carries its own proof: a point, or a Farkas certificate.
#[test]
fn every_answer_is_certified() {
    let mut random = Random::new(7);
    let mut answers = [0, 0];
    for round in 0..200 {
        let (mut simplex, count) = (Simplex::<()>::new(), 1 + random.below(5));
        let mut forms: Vec<Vec<Int>> = Vec::new();
        for index in 0..count {
            simplex.add_variable();
            forms.push(
                (0..count)
                    .map(|other| Int::from(i64::from(other == index)))
                    .collect(),
            );
        }
        for _ in 0..random.below(30) {
            let mut form: Vec<Int> = (0..count)
                .map(|_| random.int([2, 4, 70][round % 3]))
                .collect();
            form[0] = form[0].abs() + Int::ONE;
            simplex.add_form(
                form.iter()
                    .cloned()
                    .enumerate()
                    .filter(|(_, c)| !c.is_zero())
                    .collect(),
            );
            forms.push(form);
        }
        let mut bounds: Vec<(usize, Column, End, Delta)> = Vec::new();
        for _ in 0..60 {
            let (column, end) = (random.below(forms.len()), End::BOTH[random.below(2)]);
            let strict = end.sign().to_i64().unwrap() * random.between(0, 1);
            let value = Delta::new(Int::from(random.between(-4, 4)).into(), strict);
            bounds.push((simplex.mark(), column, end, value.clone()));
            let added = simplex.restrict(column, end, &value, ());
            let outcome = added.and_then(|_| on_pool(|cx| simplex.check(cx)));
            answers[usize::from(outcome.is_ok())] += 1;
            if let Err(blames) = outcome {
                let (mut sum, mut constant) = (vec![Int::ZERO; count], Delta::default());
                for Blame {
                    column,
                    end,
                    multiplier,
                    bound,
                } in blames
                {
                    assert!(
                        bounds
                            .iter()
                            .any(|b| (b.1, b.2, &b.3) == (column, end, &bound.value))
                    );
                    assert!(multiplier.is_positive());
                    let factor = multiplier * end.sign();
                    sum.iter_mut()
                        .zip(&forms[column])
                        .for_each(|(sum, c)| *sum += &(c * &factor));
                    constant.add_multiple(&bound.value, &factor, &Int::ONE);
                }
                assert!(sum.iter().all(Int::is_zero) && constant > Delta::default());
                let keep = random.below(bounds.len());
                simplex.undo(bounds[keep].0);
                bounds.truncate(keep);
                continue;
            }
            let point = simplex.solution();
            for (_, column, end, bound) in &bounds {
                let terms = forms[*column]
                    .iter()
                    .zip(&point)
                    .map(|(c, x)| Rational::from(c.clone()) * x);
                let value = Delta::from(terms.fold(Rational::ZERO, |sum, term| sum + term));
                assert_ne!(value.cmp(bound), end.outside());
            }
        }
    }
    assert!(answers.iter().all(|count| *count > 500), "{answers:?}");
}
