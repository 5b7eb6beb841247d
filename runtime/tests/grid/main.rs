//! The grid needs Unix. Elsewhere there is nothing to test.

#[cfg(unix)]
mod programs;
#[cfg(unix)]
mod suite;

fn main() {
    #[cfg(unix)]
    suite::main();
}
