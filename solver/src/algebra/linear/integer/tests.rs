use super::*;
use crate::number::random::Random;
use crate::support::on_pool;

fn holds(program: &IntegerProgram, point: &[Int], counts: impl Fn(usize, usize) -> bool) -> bool {
    program
        .forms
        .iter()
        .zip(&program.bounds)
        .enumerate()
        .all(|(index, (form, [lower, upper]))| {
            let value = form
                .iter()
                .fold(Int::ZERO, |sum, (variable, c)| sum + c * &point[*variable]);
            lower
                .as_ref()
                .is_none_or(|lower| *lower <= value || !counts(index, 0))
                && upper
                    .as_ref()
                    .is_none_or(|upper| value <= *upper || !counts(index, 1))
        })
}

#[test]
fn points_are_inside_and_cores_are_empty_also_when_unbounded() {
    let mut random = Random::new(3);
    let mut answers = [0, 0];
    for _ in 0..600 {
        let mut program = IntegerProgram {
            dimension: 3,
            ..IntegerProgram::default()
        };
        for _ in 0..1 + random.below(5) {
            let form = (0..3).map(|variable| (variable, Int::from(random.between(-6, 6))));
            program
                .forms
                .push(form.filter(|(_, c)| !c.is_zero()).collect());
            let lower = random.between(-8, 8);
            let mut bounds =
                [lower, lower + random.between(0, 2)].map(|bound| Some(Int::from(bound)));
            bounds.get_mut(random.below(4)).map(Option::take);
            program.bounds.push(bounds);
        }
        match on_pool(|cx| program.solve(u64::MAX, cx)) {
            Feasibility::Point(point) => {
                answers[0] += 1;
                assert!(holds(&program, &point, |_, _| true));
            }
            Feasibility::Empty(core) => {
                answers[1] += 1;
                let mut grid = (0..17_i64.pow(3))
                    .map(|i| [i % 17, i / 17 % 17, i / 289].map(|x| Int::from(x - 8)));
                assert!(
                    !grid
                        .any(|point| holds(&program, &point, |form, end| core
                            .contains(&(form, end))))
                );
            }
            Feasibility::Unknown => panic!("the method is complete"),
        }
    }
    assert!(answers.iter().all(|count| *count > 50), "{answers:?}");
}
