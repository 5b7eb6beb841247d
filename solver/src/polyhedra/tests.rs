use super::fourier_motzkin::Pruned;
use super::hull::Hull;
use super::*;
use crate::algebra::linear::make_primitive;
use crate::number::random::Random;
use crate::support::on_pool;

#[test]
fn both_routes_find_the_same_facets() {
    let mut random = Random::new(5);
    for round in 0..300 {
        let (width, bits) = (3 + random.below(4), [1, 1, 2, 5, 70, 400][round % 6]);
        let mut rows: Vec<Row> = (0..width + random.below(8))
            .map(|_| (0..width).map(|_| random.int(bits)).collect())
            .collect();
        for row in &mut rows {
            row[0] = row[0].abs() + Int::ONE;
            make_primitive(row);
        }
        rows.retain(|row| !row[1..].iter().all(Int::is_zero));
        rows.sort();
        rows.dedup();
        if (0..width).any(|column| rows.iter().all(|row| row[column].is_zero())) {
            continue;
        }
        let (origin, kept) = (unit(width), 1 + random.below(3.min(width - 1)));
        let mut routes = [
            on_pool(|cx| {
                Pruned::new(
                    rows.clone(),
                    origin.clone(),
                    (kept..width).collect(),
                    &Default::default(),
                )
                .run(None, cx)
            }),
            on_pool(|cx| Hull::new(rows.clone(), &origin, kept).run(cx)),
        ];
        routes.iter_mut().for_each(|facets| facets.sort());
        assert_eq!(routes[0], routes[1], "{rows:?}");
    }
}
