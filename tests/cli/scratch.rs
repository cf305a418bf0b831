//! A scratch folder to run the binary in, and small histories of known levels.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;
use tempfile::TempDir;

pub const COMPLETE: &str = "2 1 1\n0,0,add,1,null\n0,0,contains,1,true\n";
/// Each of two sessions misses the other's add.
pub const CAUSAL: &str =
    "2 2 2\n0,0,add,1,null\n0,0,contains,2,false\n0,0,add,2,null\n0,0,contains,1,false\n";
/// The third session sees an add, but not what its author had seen.
pub const PEER: &str = "3 1 2 2\n0,0,add,1,null\n0,0,contains,1,true\n0,0,add,2,null\n0,0,contains,2,true\n0,0,contains,1,false\n";
/// A session's second add is seen without its first.
pub const MONOTONIC: &str =
    "2 2 2\n0,0,add,1,null\n0,0,add,2,null\n0,0,contains,2,true\n0,0,contains,1,false\n";
/// An add is seen and then forgotten.
pub const BASIC: &str = "2 1 2\n0,0,add,1,null\n0,0,contains,1,true\n0,0,contains,1,false\n";
/// A session misses its own add.
pub const WEAK: &str = "1 2\n0,0,add,1,null\n0,0,contains,1,false\n";
/// An element comes from nowhere.
pub const NONE: &str = "1 2\n0,0,add,1,null\n0,0,contains,2,true\n";
pub const CUT_OFF: &str = "1 3\n0,0,add,1,null\n";

pub const BY_LEVEL: [(&str, &str); 7] = [
    ("none", NONE),
    ("weak", WEAK),
    ("basic", BASIC),
    ("monotonic", MONOTONIC),
    ("peer", PEER),
    ("causal", CAUSAL),
    ("complete", COMPLETE),
];

pub const EASY_COUNTER: &str = "1 2\n0,0,add,5,null\n0,0,read,5\n";

/// A counter history that no search will decide: even `weak` is a subset sum of a hundred large numbers.
pub fn hard_counter() -> String {
    let next = |state: &u64| Some(state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407));
    let amounts: Vec<u64> =
        std::iter::successors(Some(1 << 60), next).map(|state| state >> 9).take(100).collect();
    let adds: String = amounts.iter().map(|amount| format!("0,0,add,{amount},null\n")).collect();
    format!("101{}\n{adds}0,0,read,{}\n", " 1".repeat(101), amounts.iter().sum::<u64>() / 2)
}

/// A call that starts at a millisecond and takes one. `more` is further fields.
pub fn call(process: u32, name: &str, value: &str, start: u64, more: &str) -> String {
    let argument = if matches!(name, "read" | "dequeue" | "drain") { "nil" } else { value };
    let event = |kind: &str, value: &str, time: u64| {
        format!(
            "{{:process {process}, :type :{kind}, :f :{name}, :value {value}, :time {} {more}}}\n",
            time * 1_000_000
        )
    };
    event("invoke", argument, start) + &event("ok", value, start + 1)
}

/// Of three adds to a set, 20 is in no final read and 30 in one of two.
pub fn lossy() -> String {
    let adds =
        (1..=3).map(|process| call(process, "add", &format!("{process}0"), u64::from(process) * 10, ""));
    let reads =
        [call(4, "read", "[10 30]", 100, ":final? true"), call(5, "read", "[10]", 200, ":final? true")];
    adds.chain(reads).collect()
}

/// An add is missed 212 ms after it completed, and seen in the end.
pub fn late() -> String {
    [call(0, "add", "1", 0, ""), call(1, "read", "[]", 213, ""), call(1, "read", "[1]", 1000, ":final? true")]
        .concat()
}

pub fn fixture(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)).unwrap()
}

pub struct Scratch(TempDir);

impl Scratch {
    pub fn with<T: AsRef<[u8]>>(files: &[(&str, T)]) -> Scratch {
        let scratch = Scratch::empty();
        files.iter().for_each(|(name, contents)| scratch.write(name, contents));
        scratch
    }

    pub fn empty() -> Scratch {
        Scratch(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn link(&self, name: &str, target: &str) {
        std::os::unix::fs::symlink(target, self.path(name)).unwrap();
    }

    /// The binary with these arguments, which are split at spaces, and with all three streams piped.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_visearch"));
        command.args(arguments.split(' ').filter(|argument| !argument.is_empty())).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.pipe(arguments, "")
    }

    pub fn pipe(&self, arguments: &str, input: impl AsRef<[u8]>) -> Run {
        let mut child = self.command(arguments).spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref().to_vec());
        std::thread::spawn(move || stdin.write_all(&input));
        Run::of(child)
    }
}

/// Writes `text` to the child's input again and again, until the child ends.
pub fn feed_for_ever(child: &mut Child, text: &str) {
    let (mut stdin, block) = (child.stdin.take().unwrap(), text.repeat(100));
    std::thread::spawn(move || while stdin.write_all(block.as_bytes()).is_ok() {});
}

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Run {
    /// A command that hangs is killed, so that it fails its test and does not hold up the others.
    pub fn of(child: Child) -> Run {
        let id = Pid::from_raw(child.id() as i32);
        let (sender, ended) = mpsc::channel();
        std::thread::spawn(move || sender.send(child.wait_with_output().unwrap()));
        let Ok(Output { status, stdout, stderr }) = ended.recv_timeout(Duration::from_secs(300)) else {
            kill(id, Signal::SIGKILL).unwrap();
            panic!("the command did not end");
        };
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { status: status.code().expect("no signal ends it"), out: text(stdout), err: text(stderr) }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Run {
        assert_eq!(self.status, status, "{self:#?}");
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Run {
        assert!(self.out.contains(text), "expected {text:?} in:\n{}", self.out);
        self
    }

    #[track_caller]
    pub fn complains(self, text: &str) -> Run {
        assert!(self.err.contains(text), "expected {text:?} in:\n{}", self.err);
        self
    }

    #[track_caller]
    pub fn quietly(self) -> Run {
        assert_eq!(self.err, "");
        self
    }

    /// The JSON lines before the summary.
    pub fn lines(&self) -> Vec<Value> {
        let mut lines: Vec<Value> =
            self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert!(lines.pop().unwrap()["summary"].is_object());
        lines
    }

    pub fn summary(&self) -> Value {
        serde_json::from_str::<Value>(self.out.lines().last().unwrap()).unwrap()["summary"].take()
    }

    /// One text field of each line, or `-` where it is missing.
    pub fn column(&self, field: &str) -> Vec<String> {
        self.lines().iter().map(|line| line[field].as_str().unwrap_or("-").to_owned()).collect()
    }

    /// The words of the text line that starts so.
    #[track_caller]
    pub fn row(&self, start: &str) -> Vec<&str> {
        let row = self.out.lines().find(|line| line.starts_with(start));
        row.unwrap_or_else(|| panic!("no row {start:?} in:\n{}", self.out)).split_whitespace().collect()
    }
}
