//! The allocator, and how much memory there is.

use std::alloc::{GlobalAlloc, Layout};
use std::io::{self, Write};
use std::path::Path;
use std::sync::OnceLock;

use mimalloc::MiMalloc;

pub(crate) const EXCEEDED: &str = "no answer: the memory limit was reached";

static UNKNOWN: OnceLock<Option<&'static str>> = OnceLock::new();

/// mimalloc, except that a refused allocation ends the run as a limit does, and does not abort.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

// SAFETY: every call goes to mimalloc as it is, and its result comes back unless it is null.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that mimalloc needs.
        granted(unsafe { MiMalloc.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { MiMalloc.realloc(pointer, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { MiMalloc.dealloc(pointer, layout) }
    }
}

#[inline]
fn granted(pointer: *mut u8) -> *mut u8 {
    if pointer.is_null() {
        give_up()
    } else {
        pointer
    }
}

/// Allocates nothing: standard output got its buffer in [`print_on_failure`].
#[cold]
fn give_up() -> ! {
    let mut errors = io::stderr().lock();
    if let Some(Some(unknown)) = UNKNOWN.get() {
        _ = writeln!(io::stdout(), "{unknown}");
    }
    _ = writeln!(errors, "{EXCEEDED}");
    crate::grid::exit(3)
}

/// Sets what standard output gets if an allocation is refused.
pub(crate) fn print_on_failure(unknown: Option<&'static str>) {
    _ = io::stdout().flush();
    _ = UNKNOWN.set(unknown);
}

/// Reads `4096`, `500M`, `1.5GB` or `2GiB`. The units are powers of 1024.
pub(crate) fn size(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = ["", "K", "M", "G", "T"].iter().position(|letter| {
        ["", "B", "IB"]
            .iter()
            .any(|end| unit == format!("{letter}{end}"))
    });
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(power)
        .map(|(number, power)| number * 1024_f64.powi(power as i32));
    bytes
        .filter(|bytes| *bytes >= 1.0)
        .map(|bytes| bytes as u64)
        .ok_or("expected a size such as 500M or 4G")
}

/// The resident size of this process.
pub(crate) fn in_use() -> u64 {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
}

/// A node's share of four fifths of what Linux says is available, or of the limit of this process's
/// control group. Elsewhere, none.
pub(crate) fn default_limit(nodes: usize) -> u64 {
    let bytes = available(|path| std::fs::read_to_string(path).unwrap_or_default());
    bytes.map_or(u64::MAX, |bytes| bytes / 5 * 4 / nodes as u64)
}

fn available(read: impl Fn(&str) -> String) -> Option<u64> {
    let (groups, machine) = (read("/proc/self/cgroup"), read("/proc/meminfo"));
    let mut sizes = Vec::from_iter(
        machine
            .lines()
            .find_map(|line| Some(line.strip_prefix("MemAvailable:")?.to_owned())),
    );
    for line in groups.lines() {
        let (mount, group, file) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("", group, "memory.max"),
            [_, controllers, group] if controllers.split(',').any(|it| it == "memory") => {
                ("/memory", group, "memory.limit_in_bytes")
            }
            _ => continue,
        };
        // Slurm limits the job and runs a task in a group below it. A container sees only its own.
        let limits = Path::new(group).ancestors().map(|group| group.join(file));
        sizes
            .extend(limits.map(|limit| read(&format!("/sys/fs/cgroup{mount}{}", limit.display()))));
    }
    sizes.iter().filter_map(|text| size(text.trim()).ok()).min()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_least_limit_around_the_process_counts() {
        let files = [
            ("/proc/meminfo", "MemTotal: 9 kB\nMemAvailable:    8 kB\n"),
            (
                "/sys/fs/cgroup/memory/memory.limit_in_bytes",
                "9223372036854771712\n",
            ),
            (
                "/sys/fs/cgroup/memory/slurm/job_1/memory.limit_in_bytes",
                "1000\n",
            ),
            (
                "/sys/fs/cgroup/memory/slurm/job_2/memory.limit_in_bytes",
                "10\n",
            ),
            ("/sys/fs/cgroup/job/memory.max", "2000\n"),
            ("/sys/fs/cgroup/job/task/memory.max", "max\n"),
        ];
        for (groups, bytes) in [
            (
                "5:cpu:/slurm/job_2\n4:memory:/slurm/job_1/step_0\n0::/\n",
                1000,
            ),
            ("0::/job/task\n", 2000),
            ("4:memory:/\n", 8192),
        ] {
            let files = || files.into_iter().chain([("/proc/self/cgroup", groups)]);
            let read = |path: &str| {
                files()
                    .find(|file| file.0 == path)
                    .unwrap_or_default()
                    .1
                    .to_owned()
            };
            assert_eq!(super::available(read), Some(bytes), "{groups}");
        }
    }
}
