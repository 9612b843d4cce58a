//! Results on standard output; progress and complaints on standard error.

use std::io::{self, ErrorKind, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::diagnostic::{Diagnostic, Result, json_text, printable};

/// The waits between lines of progress double from the first up to the longest.
const FIRST_LOG: Duration = Duration::from_secs(2);
const LONGEST_SILENCE: Duration = Duration::from_secs(60);

pub struct Console {
    /// Draws nothing unless standard error is a terminal.
    spinner: ProgressBar,
    failure: Option<io::Error>,
    /// When the next line of progress is due, where there is no spinner.
    next_log: Duration,
}

impl Console {
    pub fn new() -> Console {
        let style = ProgressStyle::with_template("{spinner} {elapsed:>4}  {wide_msg}");
        let spinner = ProgressBar::new_spinner().with_style(style.expect("a valid template"));
        Console { spinner, failure: None, next_log: FIRST_LOG }
    }

    /// For another thread.
    pub fn share(&self) -> Console {
        Console { spinner: self.spinner.clone(), failure: None, next_log: self.next_log }
    }

    pub fn progress(&self, text: &str) {
        if !self.spinner.is_hidden() {
            if self.spinner.message().is_empty() {
                self.spinner.enable_steady_tick(Duration::from_millis(120));
            }
            self.spinner.set_message(printable(text));
        }
    }

    /// Prints a line now and then, if standard error goes to a file.
    pub fn log_progress(&mut self, text: &str, elapsed: Duration) {
        if self.spinner.is_hidden() && elapsed >= self.next_log {
            self.next_log = elapsed + elapsed.min(LONGEST_SILENCE);
            self.complain(&format!("progress: {} s, {text}", elapsed.as_secs()));
        }
    }

    /// For lines that may hold names from the user's model.
    pub fn lines(&mut self, lines: impl IntoIterator<Item = String>) {
        self.verbatim(&lines.into_iter().map(|line| printable(&line) + "\n").collect::<String>());
    }

    pub fn json(&mut self, value: &serde_json::Value) {
        self.verbatim(&(json_text(value) + "\n"));
    }

    pub fn verbatim(&mut self, text: &(impl AsRef<[u8]> + ?Sized)) {
        let mut output = io::stdout();
        let write = || output.write_all(text.as_ref()).and_then(|()| output.flush());
        // A reader that has seen enough, like `head`, is no failure.
        if let Err(error) = self.clear_of_spinner(write)
            && error.kind() != ErrorKind::BrokenPipe
        {
            self.failure = Some(error);
        }
    }

    pub fn complain(&self, text: &str) {
        // There is nowhere left to report a failure of this.
        let _ = self.clear_of_spinner(|| writeln!(io::stderr(), "{text}"));
    }

    pub fn warn(&self, text: &str) {
        self.complain(&format!("warning: {}", printable(text)));
    }

    /// Suspending draws the spinner afterwards, even one that has never started.
    fn clear_of_spinner<T>(&self, write: impl FnOnce() -> T) -> T {
        if self.spinner.message().is_empty() { write() } else { self.spinner.suspend(write) }
    }

    /// Fails if any result could not be written.
    pub fn finish(&mut self) -> Result<()> {
        self.spinner.finish_and_clear();
        match self.failure.take() {
            Some(error) => Err(Diagnostic::new(format!("cannot write the results: {error}"))),
            None => Ok(()),
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.spinner.finish_and_clear();
    }
}
