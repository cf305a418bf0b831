//! The default limit on search state, which has to fit within the limits of the process.

use std::fs::read_to_string;
use std::path::Path;
use std::sync::OnceLock;

const USUAL: usize = 2 << 30;
const LEAST: usize = 8 << 20;

/// The history, the threads' stacks and the allocator's slack need room as well, and so may the caller.
const PARTS: usize = 4;

pub(super) fn default_limit() -> usize {
    static LIMIT: OnceLock<usize> = OnceLock::new();
    *LIMIT.get_or_init(|| limit_within(|path| read_to_string(path).ok()))
}

/// Linux tells of the limits in files. Elsewhere there are none of those, and so no limit is known.
fn limit_within(read: impl Fn(&Path) -> Option<String>) -> usize {
    let number = |path: &Path, label: &str| -> Option<usize> {
        read(path)?.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
    };
    let own = [("Max address space", "VmSize:"), ("Max data size", "VmData:")].map(|(limit, used)| {
        let used = number(Path::new("/proc/self/status"), used).unwrap_or(0) << 10;
        Some(number(Path::new("/proc/self/limits"), limit)?.saturating_sub(used))
    });
    let groups = read(Path::new("/proc/self/cgroup")).unwrap_or_default();
    let groups = groups.lines().filter_map(|line| match line.split_once(':')?.1.split_once(":/")? {
        ("", group) => Some((Path::new("/sys/fs/cgroup").join(group), "memory.max")),
        ("memory", group) => Some((Path::new("/sys/fs/cgroup/memory").join(group), "memory.limit_in_bytes")),
        _ => None,
    });
    let groups =
        groups.map(|(group, file)| group.ancestors().filter_map(|up| number(&up.join(file), "")).min());
    let room = own.into_iter().chain(groups).flatten().min();
    room.map_or(USUAL, |room| (room / PARTS).clamp(LEAST, USUAL))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(files: &[(&str, &str)]) -> usize {
        limit_within(|path| {
            files.iter().find(|(name, _)| Path::new(name) == path).map(|(_, text)| text.to_string())
        })
    }

    #[test]
    fn the_tightest_limit_of_the_process_decides() {
        let unlimited = ("/proc/self/limits", "Max data size  unlimited  unlimited  bytes\n");
        let address_space = ("/proc/self/limits", "Max address space  419430400  unlimited  bytes\n");
        let status = ("/proc/self/status", "VmSize:\t  102400 kB\n");
        let group = [
            ("/proc/self/cgroup", "0::/jobs/one\n"),
            ("/sys/fs/cgroup/jobs/one/memory.max", "max\n"),
            ("/sys/fs/cgroup/jobs/memory.max", "209715200\n"),
        ];
        assert_eq!([limit(&[]), limit(&[unlimited, status])], [USUAL; 2]);
        assert_eq!(limit(&[address_space, status]), 75 << 20);
        assert_eq!(limit(&[&group[..], &[address_space, status]].concat()), 50 << 20);
    }
}
