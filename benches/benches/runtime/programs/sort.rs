//! Quicksort and merge sort of half a million numbers, which fork down to 32.

use samara_runtime::{Context, Job, Next};

use super::Program;
use crate::common::scramble;
use crate::pools::Pools;

const SHORT: usize = 32;

fn sorted(sort: impl FnOnce(&mut [u32])) -> Vec<u32> {
    let mut numbers: Vec<_> = (0..500_000).map(|i| scramble(i) as u32).collect();
    sort(&mut numbers);
    numbers
}

pub(super) fn quicksort(pools: &Pools) -> Option<f64> {
    Program::new("program-quicksort", pools, || sorted(quick_with_rayon))
        .form("join", |cx| Ok(sorted(|v| quick_with_join(v, cx))))
        .form("recurse", |cx| Ok(sorted(|v| quick_with_recurse(v, cx))))
        .form("job", |cx| Ok(sorted(|v| cx.start(quick_job(v)).unwrap())))
        .run()
}

/// The two sides of a pivot, or none if the numbers were few and are now sorted.
#[inline(never)]
fn partition(numbers: &mut [u32]) -> Option<[&mut [u32]; 2]> {
    if numbers.len() <= SHORT {
        numbers.sort_unstable();
        return None;
    }
    let (last, mut small) = (numbers.len() - 1, 0);
    let pivot = numbers[last];
    for at in 0..last {
        let is_small = numbers[at] < pivot;
        numbers.swap(at, small);
        small += usize::from(is_small);
    }
    numbers.swap(small, last);
    let (left, right) = numbers.split_at_mut(small);
    Some([left, &mut right[1..]])
}

fn quick_with_rayon(numbers: &mut [u32]) {
    if let Some([left, right]) = partition(numbers) {
        rayon::join(|| quick_with_rayon(left), || quick_with_rayon(right));
    }
}

fn quick_with_join(numbers: &mut [u32], cx: &Context<'_>) {
    if let Some([left, right]) = partition(numbers) {
        cx.join(
            |cx| quick_with_join(left, cx),
            |cx| quick_with_join(right, cx),
        );
    }
}

fn quick_with_recurse(numbers: &mut [u32], cx: &Context<'_>) {
    let sorted = cx.recurse(numbers, |numbers, _| {
        Ok(match partition(numbers) {
            None => Next::done(()),
            Some(sides) => Next::fork(sides, |_| ()),
        })
    });
    sorted.unwrap();
}

fn quick_job(numbers: &mut [u32]) -> Job<'_, ()> {
    Job::new(move |_| {
        Ok(match partition(numbers) {
            None => Job::done(()),
            Some([l, r]) => Job::fork((quick_job(l), quick_job(r)), |_, _| Ok(Job::done(()))),
        })
    })
}

pub(super) fn merge_sort(pools: &Pools) -> Option<f64> {
    let rayon = || sorted(|v| merge_with_rayon(v, &mut v.to_vec()));
    Program::new("program-merge-sort", pools, rayon)
        .form("join", |cx| {
            Ok(sorted(|v| merge_with_join(v, &mut v.to_vec(), cx)))
        })
        .run()
}

#[inline(never)]
fn merge(left: &[u32], right: &[u32], out: &mut [u32]) {
    let (mut l, mut r) = (0, 0);
    while l < left.len() && r < right.len() {
        let from_left = left[l] <= right[r];
        out[l + r] = if from_left { left[l] } else { right[r] };
        (l, r) = (l + usize::from(from_left), r + usize::from(!from_left));
    }
    out[l + r..][..left.len() - l].copy_from_slice(&left[l..]);
    out[left.len() + r..].copy_from_slice(&right[r..]);
}

/// Sorts `numbers`, with the help of a copy of them.
fn merge_with_rayon(numbers: &mut [u32], copy: &mut [u32]) {
    if numbers.len() <= SHORT {
        return numbers.sort_unstable();
    }
    let half = numbers.len() / 2;
    let ((a, b), (left, right)) = (numbers.split_at_mut(half), copy.split_at_mut(half));
    rayon::join(|| merge_with_rayon(left, a), || merge_with_rayon(right, b));
    merge(left, right, numbers);
}

fn merge_with_join(numbers: &mut [u32], copy: &mut [u32], cx: &Context<'_>) {
    if numbers.len() <= SHORT {
        return numbers.sort_unstable();
    }
    let half = numbers.len() / 2;
    let ((a, b), (left, right)) = (numbers.split_at_mut(half), copy.split_at_mut(half));
    cx.join(
        |cx| merge_with_join(left, a, cx),
        |cx| merge_with_join(right, b, cx),
    );
    merge(left, right, numbers);
}
