//! `causal` for transactions with unique values, beside AWDIT.

use crate::bursts::{self, meter, print_figure};
use crate::support::Transactions;
use crate::tools::{check, peer, write_with};

pub fn causal() {
    let scratch = bursts::scratch();
    let output = scratch.path().join("output");
    for sessions in [10, 100] {
        let mut smaller = None;
        for count in [100_000, 1_000_000] {
            let run = Transactions { count, sessions, steps: 8, keys: 1000, lag: 20 };
            let path = write_with(scratch.path().join("run.txt"), |file| run.write_plume(file));
            println!(
                "{count} causal transactions of 8 steps on 1,000 keys, {sessions} sessions, one thread, reading included"
            );
            let [ours] = meter::medians(
                if count > 100_000 { 1 } else { 3 },
                [&|| check(&output, "--level causal --type map", &path)],
            );
            println!("    {:.2} s of CPU time, {:.0} MB", ours.cpu, ours.megabytes);
            if let Some(cpu) = smaller.replace(ours.cpu) {
                print_figure(
                    "CPU time against a tenth as many",
                    format!("{:.1}x", ours.cpu / cpu),
                    "13x",
                    ours.cpu <= 13.0 * cpu,
                );
            }
            if count > 100_000 && std::env::var_os("VISEARCH_AWDIT_MILLION").is_none() {
                continue;
            }
            let Some(awdit) = peer("VISEARCH_AWDIT") else { continue };
            let theirs =
                meter::run(&output, &awdit, ["check", "-i", "causal", "-s", "1024", path.to_str().unwrap()]);
            let report = std::fs::read_to_string(&output).unwrap();
            assert!(report.contains("Consistent"), "AWDIT disagrees: {report}");
            for (what, ours, theirs, unit) in
                [("CPU time", ours.cpu, theirs.cpu, "s"), ("memory", ours.megabytes, theirs.megabytes, "MB")]
            {
                let figure = format!("{:.2} of {theirs:.1} {unit}", ours / theirs);
                print_figure(&format!("{what}, as a share of AWDIT's"), figure, "0.33", 3.0 * ours <= theirs);
            }
        }
    }
}
