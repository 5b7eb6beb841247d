//! Formulas in the literals of a table of signs.

/// `6 * column + condition`. Flipping the lowest bit negates it.
pub(super) type Literal = usize;

#[derive(Clone, PartialEq)]
pub(super) enum Shape {
    Literal(Literal),
    /// A disjunction if true, else a conjunction.
    Junction(bool, Vec<Shape>),
}

/// Flattens, and folds constants, which are the empty junctions.
pub(super) fn junction(any: bool, parts: Vec<Shape>) -> Shape {
    let mut flat = Vec::new();
    for part in parts {
        match part {
            Shape::Junction(kind, inner) if kind == any => flat.extend(inner),
            Shape::Junction(_, ref inner) if inner.is_empty() => return part,
            _ => flat.push(part),
        }
    }
    if flat.len() == 1 {
        flat.remove(0)
    } else {
        Shape::Junction(any, flat)
    }
}

pub(super) fn negation(shape: Shape) -> Shape {
    match shape {
        Shape::Literal(literal) => Shape::Literal(literal ^ 1),
        Shape::Junction(any, parts) => {
            Shape::Junction(!any, parts.into_iter().map(negation).collect())
        }
    }
}

/// The disjunction of conjunctions, with the most frequent literal factored out again and again.
pub(super) fn factored(mut cubes: Vec<Vec<Literal>>) -> Shape {
    let mut parts = Vec::new();
    loop {
        let mut all = cubes.concat();
        all.sort_unstable();
        let runs = all.chunk_by(|a, b| a == b).rev();
        let Some(&[common, _, ..]) = runs.max_by_key(|run| run.len()) else {
            break;
        };
        let mut sharing: Vec<_> = cubes
            .extract_if(.., |cube| cube.contains(&common))
            .collect();
        sharing
            .iter_mut()
            .for_each(|cube| cube.retain(|&literal| literal != common));
        parts.push(junction(
            false,
            vec![Shape::Literal(common), factored(sharing)],
        ));
    }
    let conjunction =
        |cube: Vec<Literal>| junction(false, cube.into_iter().map(Shape::Literal).collect());
    junction(
        true,
        cubes.into_iter().map(conjunction).chain(parts).collect(),
    )
}

/// The shape without the part at `position`, counting parts before their own parts.
pub(super) fn without_part(shape: &Shape, position: &mut usize) -> Option<Shape> {
    let Shape::Junction(any, parts) = shape else {
        return None;
    };
    for (index, part) in parts.iter().enumerate() {
        let replacement = match position.checked_sub(1) {
            None => Some(Shape::Junction(*any, Vec::new())),
            Some(later) => {
                *position = later;
                without_part(part, position)
            }
        };
        if let Some(replacement) = replacement {
            let mut parts = parts.clone();
            parts[index] = replacement;
            return Some(junction(*any, parts));
        }
    }
    None
}
