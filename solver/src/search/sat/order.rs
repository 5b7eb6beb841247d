//! The order of decisions: variables by their recent part in conflicts (VSIDS).

use crate::support::tuning;

const ABSENT: u32 = u32::MAX;

#[derive(Clone)]
pub(super) struct Order {
    activities: Vec<f64>,
    allowed: Vec<bool>,
    /// A binary heap of variables, and the place of each in it.
    heap: Vec<u32>,
    places: Vec<u32>,
    increment: f64,
}

impl Default for Order {
    fn default() -> Order {
        let (activities, allowed, heap, places) = Default::default();
        Order {
            activities,
            allowed,
            heap,
            places,
            increment: 1.0,
        }
    }
}

impl Order {
    pub(super) fn add_variable(&mut self) {
        self.activities.push(0.0);
        self.allowed.push(false);
        self.places.push(ABSENT);
    }

    pub(super) fn truncate(&mut self, variables: usize) {
        for var in variables..self.places.len() {
            if self.places[var] != ABSENT {
                self.activities[var] = f64::INFINITY;
                self.rise(self.places[var] as usize);
                self.pop();
            }
        }
        self.activities.truncate(variables);
        self.allowed.truncate(variables);
        self.places.truncate(variables);
    }

    pub(super) fn allow(&mut self, var: usize) {
        self.allowed[var] = true;
        self.restore(var);
    }

    /// Offers a variable again after it has lost its value.
    #[inline]
    pub(super) fn restore(&mut self, var: usize) {
        if self.allowed[var] && self.places[var] == ABSENT {
            self.heap.push(var as u32);
            self.rise(self.heap.len() - 1);
        }
    }

    pub(super) fn bump(&mut self, var: usize) {
        self.activities[var] += self.increment;
        if self.places[var] != ABSENT {
            self.rise(self.places[var] as usize);
        }
    }

    pub(super) fn decay(&mut self) {
        self.increment /= tuning::ACTIVITY_DECAY.get();
        if self.increment > 1e100 {
            self.activities
                .iter_mut()
                .chain([&mut self.increment])
                .for_each(|a| *a *= 1e-100);
        }
    }

    pub(super) fn pop(&mut self) -> Option<usize> {
        let last = self.heap.pop()?;
        let top = self.heap.first().copied().unwrap_or(last);
        if top != last {
            let mut place = 0;
            while let Some(child) = self
                .larger_child(place)
                .filter(|child| self.precedes(self.heap[*child], last))
            {
                self.put(place, self.heap[child]);
                place = child;
            }
            self.put(place, last);
        }
        self.places[top as usize] = ABSENT;
        Some(top as usize)
    }

    fn precedes(&self, a: u32, b: u32) -> bool {
        self.activities[a as usize] > self.activities[b as usize]
    }

    fn larger_child(&self, place: usize) -> Option<usize> {
        let (left, right) = (2 * place + 1, 2 * place + 2);
        let first = *self.heap.get(left)?;
        Some(
            if self
                .heap
                .get(right)
                .is_some_and(|second| self.precedes(*second, first))
            {
                right
            } else {
                left
            },
        )
    }

    fn rise(&mut self, mut place: usize) {
        let var = self.heap[place];
        while place > 0 && self.precedes(var, self.heap[(place - 1) / 2]) {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        self.put(place, var);
    }

    fn put(&mut self, place: usize, var: u32) {
        (self.heap[place], self.places[var as usize]) = (var, place as u32);
    }
}
