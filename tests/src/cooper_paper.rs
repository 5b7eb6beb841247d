//! The systems s1 to s22 of "Cooper's algorithm with Maple".

const S11: &str = "2 < x & 3 < x & 4 < x & x G 5 & 6 < x & 7 L x & 8 < x & x G 9 & 10 < x & 11 < x \
    & 12 < x & 13 L x & 14 < x & 15 L x & 16 < x";
const S12: &str = "3*x + 5 = 60 & x G 24 & 25*x < 12*x + 18 & 35*x > 23 & 21*x > 14*x + 18 \
    & 5*x = 24 & 34*x + 24 G 14*x + 45 & 6*x - 34 L 23 & 65*x - 98 L 17";
const S10: &str = "2 < x & 3 < x & 4 < x & x G 5";

/// The systems as infix text, from s1 on.
pub fn systems() -> Vec<String> {
    let s13 = [S10, S11, S12].join(" & ");
    let short = [
        "x = 34",
        "5*x G x - 34",
        "x L 2",
        "x > 34",
        "3*x + 1 = 34",
        "5*x + 1 G 34 & 8*x + 3 > 35",
        "3*x - 6 G 7 & 5*x + 9 > 8 & 2*x < x + 1",
        "x + 1 < 3*x & x L 2",
        "2*x = 7 & x < 5 & 14*x < 6",
        S10,
        S11,
        S12,
        &s13,
        "54*x L 98 - 54*x & 45*x > 78*x - 25 & 88*x + 78 < 26*x & 78*x = 67*x = 67",
        "34*x < 23*x - 879 & -16*x = 34 + 9*x & 45*x L 79 - 87*x & 56*x + 87 G 23 - 2*x",
        "46 + 78*x > 89 & 21*x = 67 - 98*x & 56*x + 87 = -76*x - 65",
        "2034 > 76*x - 56 & 78*x < 67*x - 97 & 35*x L 24*x + 25 & -15*x G -90*x + 74 \
         & 78*x + 87 > 15*x & 24*x - 22 < 18",
        "67*x - 9 = 34*x & 65*x > 3089*x - 75 & 45*x L 67 & 34*x L 79*x - 55 & 85*x G 23*x - 65",
    ];
    let bounds = |count: usize| {
        let atoms = (0..count).map(|index| format!("x > {}", (index + 49) % 50 + 1));
        atoms.collect::<Vec<_>>().join(" & ")
    };
    short
        .map(str::to_owned)
        .into_iter()
        .chain([50, 100, 1_000, 10_000].map(bounds))
        .collect()
}
