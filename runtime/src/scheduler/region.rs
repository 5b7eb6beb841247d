//! The nesting of things that a thread can wait for.
//!
//! A thread that waits for a region helps only with work inside it. That work is something it
//! would have done itself, had it been alone, so helping cannot deadlock on a lock that it holds.

use std::iter;
use std::ptr::NonNull;

use crate::Context;

/// Names the step of a shared task, for the error of a cycle.
pub(crate) type Name<'a> = dyn Fn() -> String + Sync + 'a;

/// A run, or the step of a shared task.
pub(crate) struct Region {
    id: RegionId,
    parent: Option<NonNull<Region>>,
    /// A farther ancestor, as in Myers's random-access stack. It makes searches logarithmic.
    jump: Option<NonNull<Region>>,
    name: Option<NonNull<&'static Name<'static>>>,
}

// SAFETY: a region never changes, and its pointers stand for references to what is `Sync`.
unsafe impl Sync for Region {}

/// Names a region, also after its end.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct RegionId {
    serial: u64,
    depth: u32,
}

impl Region {
    /// A region inside that of `cx`.
    ///
    /// # Safety
    ///
    /// It must not outlive the region of `cx`.
    #[inline]
    pub(crate) unsafe fn inside(cx: &Context<'_>) -> Self {
        let jump = cx.region.map(|parent| {
            let near = parent.follow(parent.jump).unwrap_or(parent);
            let far = near.follow(near.jump).unwrap_or(near);
            let even = parent.id.depth - near.id.depth == near.id.depth - far.id.depth;
            NonNull::from(if even { far } else { parent })
        });
        let id = RegionId {
            serial: cx.worker.unique_number(),
            depth: cx.region.map_or(0, |parent| parent.id.depth + 1),
        };
        let parent = cx.region.map(NonNull::from);
        Self {
            id,
            parent,
            jump,
            name: None,
        }
    }

    /// # Safety
    ///
    /// The region must not outlive the name.
    pub(crate) unsafe fn named(self, name: &&Name<'_>) -> Self {
        let name = Some(NonNull::from(name).cast());
        Self { name, ..self }
    }

    /// The names of the regions from `outer`, which this one is within, down to this one.
    pub(crate) fn names_from(&self, outer: RegionId) -> Vec<String> {
        let path = iter::successors(Some(self), |region| region.follow(region.parent));
        let path = path.take_while(|region| region.id.depth >= outer.depth);
        // SAFETY: a name outlives its region.
        let names = path.filter_map(|region| Some(unsafe { region.name?.as_ref() }()));
        let mut names: Vec<_> = names.collect();
        names.reverse();
        names
    }

    pub(crate) fn id(&self) -> RegionId {
        self.id
    }

    /// Whether this is the region `outer`, or lies inside it.
    pub(crate) fn is_within(&self, outer: RegionId) -> bool {
        let mut path = iter::successors(Some(self), |region| {
            let jump = region.follow(region.jump);
            let jump = jump.filter(|jump| jump.id.depth >= outer.depth);
            jump.or_else(|| region.follow(region.parent))
        });
        let level = path.find(|region| region.id.depth <= outer.depth);
        level.is_some_and(|region| region.id == outer)
    }

    #[inline]
    fn follow(&self, ancestor: Option<NonNull<Self>>) -> Option<&Self> {
        // SAFETY: a region's ancestors outlive it.
        ancestor.map(|ancestor| unsafe { ancestor.as_ref() })
    }
}
