//! A scratch folder in which the command runs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

use super::Frame;
use crate::paper_case::paper_case;

pub struct Sandbox(TempDir);

pub struct Outcome {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Outcome {
    pub fn of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code(), out, err }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        let text = format!("{}{}", self.out, self.err);
        assert!(text.contains(words), "`{words}` is not in:\n{text}");
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the paper's case, changed, as `spec.json`.
    pub fn with(changes: &Value) -> Self {
        let sandbox = Self::new();
        sandbox.write("spec.json", paper_case(changes));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    /// The arguments are split at spaces. No scheduler's variable gets through.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_jamtime"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).env_clear();
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn spawn(&self, arguments: &str) -> Child {
        self.command(arguments).spawn().unwrap()
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(self.spawn(arguments))
    }

    pub fn run_with(&self, variables: &[(&str, &str)], arguments: &str) -> Outcome {
        Outcome::of(self.command(arguments).envs(variables.iter().copied()).spawn().unwrap())
    }

    /// Sorted, and without the one column that differs between repeats.
    pub fn table(&self, path: &str) -> Frame {
        Frame::read(&self.path(path)).without("seconds").sorted()
    }

    /// All tables of two output folders are equal, bit for bit.
    #[track_caller]
    pub fn assert_same(&self, one: &str, other: &str) {
        let tables = "runs events releases curves milestones ticks profiles points.parquet summary.parquet \
                      kinetics.parquet timescale.parquet t_k.parquet openings pairs clusters layers \
                      shielding.parquet correlation.parquet percolation.parquet";
        for table in tables.split(' ') {
            let [one, other] = [one, other].map(|folder| format!("{folder}/{table}"));
            if self.path(&one).exists() || self.path(&other).exists() {
                assert!(self.table(&one) == self.table(&other), "{one} differs from {other}");
            }
        }
    }

    /// Copies the files of one folder over those of another, as `rsync -a` does.
    pub fn copy(&self, from: impl AsRef<Path>, to: &str) {
        let source = self.0.path().join(from).join(".");
        assert!(
            Command::new("cp").arg("-R").args([source, self.path(to)]).status().unwrap().success()
        );
    }

    /// Copies a folder of tests/data, which an earlier release wrote.
    pub fn copy_fixture(&self, name: &str, to: &str) {
        self.copy(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name), to);
    }

    /// Every file below a folder, with its content.
    pub fn files(&self, folder: impl AsRef<Path>) -> BTreeMap<PathBuf, Vec<u8>> {
        let paths = std::fs::read_dir(self.0.path().join(folder)).unwrap();
        let below = |path: PathBuf| match std::fs::read(&path) {
            Ok(content) => BTreeMap::from([(path, content)]),
            Err(_) => self.files(path),
        };
        paths.flat_map(|entry| below(entry.unwrap().path())).collect()
    }

    /// How many names a folder holds; 0 if it does not exist.
    pub fn count(&self, folder: &str) -> usize {
        std::fs::read_dir(self.path(folder)).map_or(0, Iterator::count)
    }
}

/// The finished output folder of the paper's case, changed.
pub struct Study(Sandbox);

impl Study {
    pub fn of(changes: &Value) -> Self {
        let sandbox = Sandbox::with(changes);
        sandbox.run("run spec.json --out out").exits(0);
        Self(sandbox)
    }

    pub fn table(&self, name: &str) -> Frame {
        self.0.table(&format!("out/{name}"))
    }

    pub fn unsorted(&self, name: &str) -> Frame {
        Frame::read(&self.0.path("out").join(name))
    }
}
