//! `jamtime serve`: the worker behind Python's `simulate` and `replay`, which stays alive between
//! calls. python/jamtime/_worker.py is the other end, and this is no promise to anyone else.
//!
//! Each line of standard input is a [`Request`], and the end of the input ends the process at once.
//! Standard output carries messages: a byte for the [`MessageKind`], the content's length as eight
//! little-endian bytes, and the content.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;

use arrow::array::RecordBatch;
use arrow::error::ArrowError;
use arrow::ipc::writer::StreamWriter;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::{WorkArguments, plan, replay};
use crate::error::{Error, Result};
use crate::input::{did_you_mean, excerpt};
use crate::library::Batches;
use crate::platform;
use crate::spec::{Spec, SpecText};

/// Messages are gathered up to this size, so that a small reply takes one write and a large one
/// needs little memory beside its tables.
const BUFFER_BYTES: usize = 1 << 20;

static IS_SERVING: AtomicBool = AtomicBool::new(false);

#[derive(clap::Args)]
pub struct ServeArguments {
    #[command(flatten)]
    pub work: WorkArguments,
}

#[derive(Deserialize)]
struct Request {
    subject: RequestSubject,
    /// Each is a `KEY=VALUE` of `--set`.
    overrides: Vec<String>,
    /// The tables to send; `None` stands for all.
    tables: Option<Vec<String>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum RequestSubject {
    Text(String),
    File(PathBuf),
    Replay { folder: PathBuf, point: u32, replicate: u32 },
}

#[derive(Clone, Copy)]
#[repr(u8)]
enum MessageKind {
    /// One line of the log.
    Log = b'L',
    /// The name of the table whose data follow.
    Table = b'T',
    /// The next piece of that table's Arrow IPC stream.
    Data = b'D',
    /// The last message of a reply: JSON with the `status`, and an `error` or an `account`.
    End = b'E',
}

/// Makes the log part of the replies, so that each warning arrives with the call that caused it.
pub fn take_over_log() {
    IS_SERVING.store(true, Relaxed);
}

/// Returns false if the log is not this module's to send.
pub fn send_log(line: &[u8]) -> bool {
    let is_serving = IS_SERVING.load(Relaxed);
    if is_serving {
        let mut outbox = Outbox::default();
        outbox.push(MessageKind::Log, line);
        outbox.flush();
    }
    is_serving
}

pub fn execute() -> Result<()> {
    let (sender, lines) = mpsc::channel();
    // This thread sees the parent go even while a request is being computed.
    std::thread::spawn(move || {
        let _ =
            io::stdin().lines().map_while(io::Result::ok).try_for_each(|line| sender.send(line));
        platform::exit_now(0);
    });
    let mut outbox = Outbox::default();
    for line in lines {
        let end = match answer(&line, &mut outbox) {
            Ok(account) => json!({"status": 0, "account": account}),
            Err(error) => json!({"status": super::status_of(&error), "error": error.to_string()}),
        };
        outbox.push(MessageKind::End, end.to_string().as_bytes());
        outbox.flush();
    }
    Ok(())
}

/// Sends the tables. A replay also returns its account.
fn answer(line: &str, outbox: &mut Outbox) -> Result<Json> {
    let Request { subject, overrides, tables: wanted } =
        serde_json::from_str(line).map_err(|cause| {
            let remedy = "check that paths are valid Unicode, and install the package again";
            Error::bad_input("the request cannot be read", remedy).because(cause)
        })?;
    let (tables, account) = match subject {
        RequestSubject::Text(text) => {
            (simulate(&SpecText::of_text("spec", text)?, &overrides)?, Json::Null)
        }
        RequestSubject::File(path) => {
            (simulate(&SpecText::of_file(&path)?, &overrides)?, Json::Null)
        }
        RequestSubject::Replay { folder, point, replicate } => {
            let replay = replay::replay(&folder, point, replicate, &overrides)?;
            let held = |(name, schema, rows): replay::NamedTable| {
                (name.to_owned(), Batches::held(schema, rows))
            };
            (replay.tables.into_iter().map(held).collect(), replay.account)
        }
    };
    let names = Vec::from_iter(tables.iter().map(|(name, _)| name.as_str()));
    if let Some(name) = wanted.iter().flatten().find(|name| !names.contains(&name.as_str())) {
        let problem = format!("`tables` names `{}`, which this spec does not make", excerpt(name));
        return Err(Error::bad_input(problem, did_you_mean(name, &names).1));
    }
    for (name, batches) in tables {
        if wanted.as_ref().is_none_or(|wanted| wanted.contains(&name)) {
            outbox.push(MessageKind::Table, name.as_bytes());
            send_rows(batches, outbox)?;
        }
    }
    Ok(account)
}

/// The result alone owns the rows, so each batch is freed once it has been sent.
fn simulate(source: &SpecText, overrides: &[String]) -> Result<Vec<(String, Batches)>> {
    // One visit to the pool serves the checks, the runs and the summaries.
    let tables = rayon::scope(|_| {
        let spec = Spec::from_source(source, overrides)?;
        spec.warnings().iter().for_each(|warning| tracing::warn!("{warning}\n"));
        plan::suggest_thinned(&spec)?;
        spec.simulate_all()
    })?;
    tables.names().into_iter().map(|name| Ok((name.to_owned(), tables.read(name)?))).collect()
}

fn send_rows(batches: Batches, outbox: &mut Outbox) -> Result<()> {
    let failed = |cause: ArrowError| {
        let remedy = "this is a fault in jamtime, so please report it with the spec";
        Error::failure("cannot encode a table", remedy).because(cause)
    };
    let schema = batches.schema();
    let mut writer = StreamWriter::try_new(Vec::new(), &schema).map_err(failed)?;
    let mut batches = batches.peekable();
    if batches.peek().is_none() {
        // With one empty batch, no reader has to handle a stream that has none.
        writer.write(&RecordBatch::new_empty(schema)).map_err(failed)?;
    }
    for rows in batches {
        writer.write(&rows?).map_err(failed)?;
        if writer.get_ref().len() >= BUFFER_BYTES {
            outbox.push(MessageKind::Data, writer.get_ref());
            writer.get_mut().clear();
        }
    }
    outbox.push(MessageKind::Data, &writer.into_inner().map_err(failed)?);
    Ok(())
}

/// Whole messages that wait to be written.
#[derive(Default)]
struct Outbox(Vec<u8>);

impl Outbox {
    fn push(&mut self, kind: MessageKind, content: &[u8]) {
        self.0.push(kind as u8);
        self.0.extend_from_slice(&(content.len() as u64).to_le_bytes());
        self.0.extend_from_slice(content);
        if self.0.len() >= BUFFER_BYTES {
            self.flush();
        }
    }

    /// If the parent has gone, nobody is left to work for.
    fn flush(&mut self) {
        let mut output = io::stdout().lock();
        if output.write_all(&self.0).and_then(|()| output.flush()).is_err() {
            platform::exit_now(super::FAILURE);
        }
        self.0.clear();
    }
}
