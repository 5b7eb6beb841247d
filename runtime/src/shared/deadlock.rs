//! Finding cycles among callers that block on shared tasks, in any table or pool.
//!
//! A step waits for every caller inside it. So a caller must not block on a step around it, nor on
//! one around a blocked caller that waits, directly or not, for a step around it. Callers look and
//! enlist under one lock, so the last of a cycle sees all the others.

use std::ptr::NonNull;

use parking_lot::Mutex;

use super::Cycle;
use crate::Context;
use crate::scheduler::{Region, RegionId};

/// Nothing under this lock is seen by loom, so it needs no model.
static BLOCKED: Mutex<Vec<Blocked>> = Mutex::new(Vec::new());

#[derive(Clone, Copy, PartialEq)]
struct Blocked {
    inside: NonNull<Region>,
    awaited: RegionId,
}

// SAFETY: the pointer stands for a `&Region`, which is `Sync`.
unsafe impl Send for Blocked {}

impl Blocked {
    fn inside(&self) -> &Region {
        // SAFETY: a caller is listed only while its context is borrowed.
        unsafe { self.inside.as_ref() }
    }
}

struct Listed(Blocked);

impl Drop for Listed {
    fn drop(&mut self) {
        let mut blocked = BLOCKED.lock();
        if let Some(at) = blocked.iter().position(|&other| other == self.0) {
            blocked.swap_remove(at);
        }
    }
}

/// Calls `wait`, unless waiting for the step `awaited` would close a cycle.
pub(super) fn unless_cyclic<R>(
    cx: &Context<'_>,
    awaited: RegionId,
    wait: impl FnOnce() -> R,
) -> Result<R, Cycle> {
    // Nobody waits for a caller that is inside nothing.
    let Some(inside) = cx.region.map(NonNull::from) else {
        return Ok(wait());
    };
    let this = Blocked { inside, awaited };
    let mut blocked = BLOCKED.lock();
    if let Some(tasks) = way_back(&this, awaited, &blocked, &mut Vec::new()) {
        return Err(Cycle { tasks });
    }
    blocked.push(this);
    drop(blocked);
    let _listed = Listed(this);
    Ok(wait())
}

/// The names of the steps that lead from `step` to the caller `this`, if any do.
fn way_back(
    this: &Blocked,
    step: RegionId,
    blocked: &[Blocked],
    seen: &mut Vec<RegionId>,
) -> Option<Vec<String>> {
    if this.inside().is_within(step) {
        return Some(this.inside().names_from(step));
    }
    if seen.contains(&step) {
        return None;
    }
    seen.push(step);
    let mut inside = blocked.iter().filter(|b| b.inside().is_within(step));
    inside.find_map(|other| {
        let rest = way_back(this, other.awaited, blocked, seen)?;
        Some([other.inside().names_from(step), rest].concat())
    })
}
