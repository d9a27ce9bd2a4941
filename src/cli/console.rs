//! Messages and progress on standard error, and results on standard output.
//! A closed pipe never stops the work.

use crate::communicator::Communicator;
use crate::error::{IoContext, Result};
use crate::text::duration;
use indicatif::{ProgressBar, ProgressStyle};
use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write, stderr, stdout};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

/// The longest that the program works without a word.
const PATIENCE: Duration = Duration::from_secs(2);

/// Between lines of progress, where there is no terminal for a bar.
const LINE_INTERVAL: Duration = Duration::from_secs(10);

#[derive(Clone, Copy)]
pub struct Console {
    is_heard: bool,
    shows_progress: bool,
}

impl Console {
    #[cfg(test)]
    pub const SILENT: Self = Self { is_heard: false, shows_progress: false };

    /// Only the root speaks.
    pub fn of(comm: Communicator) -> Self {
        Self { is_heard: comm.is_root(), shows_progress: comm.is_root() }
    }

    pub fn only_progress(self) -> Self {
        Self { is_heard: false, ..self }
    }

    pub fn say(self, message: impl Display) {
        if self.is_heard {
            let _ = stderr().write_all(format!("{message}\n").as_bytes());
        }
    }

    pub fn warn(self, message: impl Display) {
        self.say(format_args!("warning: {message}"));
    }

    pub fn print(self, result: impl Display) -> Result<()> {
        match self.is_heard.then(|| writeln!(stdout(), "{result}")) {
            Some(Err(error)) if error.kind() != ErrorKind::BrokenPipe => {
                Err(error).cannot("write to", "standard output".as_ref())
            }
            _ => Ok(()),
        }
    }

    pub fn phase(self, name: &'static str) -> Phase {
        Phase::new(Self { is_heard: self.shows_progress, ..self }, None, name)
    }

    pub fn progress(self, first_step: u64, last_step: u64, nodes: u64) -> Progress {
        let bar = (self.shows_progress && stderr().is_terminal()).then(|| {
            let style = ProgressStyle::with_template("{wide_bar} {msg}").expect("the template is valid");
            ProgressBar::new(last_step).with_style(style)
        });
        let now = Instant::now();
        let console = Self { is_heard: self.shows_progress, ..self };
        Progress { console, bar, first_step, last_step, nodes, started: now, last_line: now }
    }
}

/// Work of unknown length. If it lasts, a thread says what is going on until this is dropped.
pub struct Phase {
    console: Console,
    _end: Sender<()>,
}

impl Phase {
    fn new(console: Console, bar: Option<ProgressBar>, name: &'static str) -> Self {
        let (end, ended) = channel();
        let (started, bar) = (Instant::now(), bar.unwrap_or_else(ProgressBar::hidden));
        let tell = move || {
            let mut interval = PATIENCE;
            while ended.recv_timeout(interval) == Err(RecvTimeoutError::Timeout) {
                let seconds = started.elapsed().as_secs();
                bar.suspend(|| console.say(format_args!("{name} ({seconds} s so far)")));
                interval = LINE_INTERVAL;
            }
        };
        // Without the thread, only these lines are missing.
        let _ = console.is_heard.then(|| std::thread::Builder::new().spawn(tell));
        Self { console, _end: end }
    }

    pub fn next(self, name: &'static str) -> Self {
        Self::new(self.console, None, name)
    }
}

pub struct Progress {
    console: Console,
    bar: Option<ProgressBar>,
    first_step: u64,
    last_step: u64,
    nodes: u64,
    started: Instant,
    last_line: Instant,
}

impl Progress {
    pub fn phase(&self, name: &'static str) -> Phase {
        Phase::new(self.console, self.bar.clone(), name)
    }

    /// Keeps the bar out of the way of what `print` writes.
    pub fn suspend(&self, print: impl FnOnce()) {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    pub fn show(&mut self, step: u64) {
        let rate = (step - self.first_step) as f64 / self.started.elapsed().as_secs_f64();
        let message = || {
            let left = duration((self.last_step - step) as f64 / rate);
            format!(
                "step {step} of {}, {:.0} MLUPS, {left} left",
                self.last_step,
                rate * self.nodes as f64 / 1e6
            )
        };
        if let Some(bar) = &self.bar {
            bar.set_position(step);
            bar.set_message(message());
        } else if self.last_line.elapsed() >= LINE_INTERVAL {
            self.console.say(message());
            self.last_line = Instant::now();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
