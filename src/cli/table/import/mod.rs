//! `idlink import`: streams records into the table, several at a time.

#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod land;
mod layout;
mod page;
mod reader;
mod rehearsal;
mod report;
mod update;

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;

use anyhow::{Context, Result};
use clap::{Args, value_parser};
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use self::land::{Landing, Mode};
use self::reader::{RawRecord, Records};
use self::rehearsal::Rehearsal;
use self::report::Report;
use super::Table;
use super::record::{self, Foreign, Omissions};
use crate::accounts::UserId;
use crate::store::{Store, StoreError};

/// Large records go fewer at a time, which is what bounds memory.
const BYTES_IN_FLIGHT: usize = 2 * 1024 * 1024;

#[derive(Args)]
pub struct Options {
    /// NDJSON, a JSON array or saved API pages, gzipped or not; `-` reads standard input
    file: PathBuf,
    /// Report what would happen, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Also bring users up to a newer record, unless they have changed since their import
    #[arg(long)]
    update: bool,
    /// Leave this attribute out of every profile; may be repeated
    #[arg(long, value_name = "NAME")]
    drop: Vec<String>,
    /// How many users to write at once
    #[arg(long, default_value_t = 16, value_name = "N", value_parser = value_parser!(u8).range(1..))]
    concurrency: u8,
    #[command(flatten)]
    table: Table,
}

pub async fn run(options: Options) -> Result<()> {
    let mode = Mode { dry_run: options.dry_run, update: options.update };
    let omissions = Arc::new(Omissions::new(options.drop)?);
    let (input, progress) = reader::open(&options.file)?;
    let store = options.table.open().await?;
    let (sender, records) = mpsc::channel(1);
    // A plain thread, so that a failure elsewhere need not wait for standard input to end.
    thread::spawn(move || {
        let send = |record| sender.blocking_send(record).is_ok();
        match Records::new(input) {
            Ok(mut records) => records.all(send),
            Err(error) => send(Err(error)),
        }
    });

    let mut import = Import {
        store: Arc::new(store),
        mode,
        omissions,
        concurrency: options.concurrency.into(),
        rehearsal: options.dry_run.then(Rehearsal::default),
        running: JoinSet::new(),
        busy: HashSet::new(),
        bytes: 0,
        report: Report::new(progress, mode),
    };
    let mut ended = import.feed(records).await;
    while !import.running.is_empty() {
        ended = ended.and(import.reap().await);
    }
    import.report.finish(ended, &import.omissions)
}

struct Import {
    store: Arc<Store>,
    mode: Mode,
    omissions: Arc<Omissions>,
    concurrency: usize,
    rehearsal: Option<Rehearsal>,
    running: JoinSet<(Job, Result<Landing, StoreError>)>,
    /// The identities being written. A record that names one waits, so the earlier line wins.
    busy: HashSet<UserId>,
    bytes: usize,
    report: Report,
}

struct Job {
    line: u64,
    bytes: usize,
    ids: Vec<UserId>,
    hash: String,
}

impl Import {
    async fn feed(&mut self, mut records: mpsc::Receiver<Result<RawRecord>>) -> Result<()> {
        loop {
            tokio::select! {
                reaped = self.reap(), if !self.running.is_empty() => reaped?,
                record = records.recv() => match record {
                    Some(record) => self.start(record?).await?,
                    None => return Ok(()),
                },
            }
        }
    }

    async fn start(&mut self, RawRecord { line, text }: RawRecord) -> Result<()> {
        let parsed = text.and_then(|text| Ok((text.len(), record::parse(&text, &self.omissions)?)));
        let (bytes, parsed) = match parsed {
            Ok(parsed) => parsed,
            Err(error) if error.is::<Foreign>() => {
                return Err(error.context(format!("line {line}")));
            }
            Err(error) => {
                self.report.refused(line, &error);
                return Ok(());
            }
        };
        let ids: Vec<_> = parsed.content.ids().into_iter().cloned().collect();
        while !self.running.is_empty()
            && (self.running.len() >= self.concurrency
                || self.bytes + bytes > BYTES_IN_FLIGHT
                || ids.iter().any(|id| self.busy.contains(id)))
        {
            self.reap().await?;
        }

        let job = Job { line, bytes, ids, hash: parsed.hash.clone() };
        let rehearsed = self.rehearsal.as_ref().and_then(|it| it.verdict(&job, self.mode.update));
        if let Some(landing) = rehearsed {
            self.report.landed(line, landing);
            return Ok(());
        }
        self.busy.extend(job.ids.iter().cloned());
        self.bytes += bytes;
        let (store, mode) = (Arc::clone(&self.store), self.mode);
        self.running.spawn(async move { (job, land::land(&store, parsed, mode).await) });
        Ok(())
    }

    /// Waits for one running record. An error means that the table cannot take any more.
    async fn reap(&mut self) -> Result<()> {
        let Some(finished) = self.running.join_next().await else { return Ok(()) };
        let (job, result) = finished?;
        self.bytes -= job.bytes;
        for id in &job.ids {
            self.busy.remove(id);
        }
        if let (
            Some(rehearsal),
            Ok(Landing::Created { .. } | Landing::Updated { .. } | Landing::Buried),
        ) = (&mut self.rehearsal, &result)
        {
            rehearsal.remember(&job);
        }
        match result {
            Ok(landing) => self.report.landed(job.line, landing),
            Err(error @ (StoreError::Unavailable(_) | StoreError::Throttled)) => {
                let stopped = || format!("stopped at line {}; run it again to go on", job.line);
                return Err(error).with_context(stopped);
            }
            Err(error) => self.report.refused(job.line, &error.into()),
        }
        Ok(())
    }
}
