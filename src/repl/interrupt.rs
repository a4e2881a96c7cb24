//! Ctrl-C and `--timeout`, which end a statement and not the REPL.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use signal_hook::consts::SIGINT;
use signal_hook::flag;

use crate::failure::Failure;
use crate::options::Limits;
use crate::signals;

#[derive(Clone)]
pub(super) struct Interrupt {
    raised: Arc<AtomicBool>,
    is_idle: Arc<AtomicBool>,
    timeout: Option<Duration>,
}

impl Interrupt {
    pub fn new(limits: &Limits) -> Interrupt {
        Interrupt { raised: limits.interrupt.clone(), is_idle: Arc::default(), timeout: limits.timeout }
    }

    /// Takes over the signal. A script that waits for its next line still ends on it.
    pub fn listen(&self, is_script: bool) -> Result<(), Failure> {
        let fault = |cause| Failure::Internal(format!("cannot handle Ctrl-C: {cause}"));
        if is_script {
            flag::register_conditional_default(SIGINT, self.is_idle.clone()).map_err(fault)?;
        }
        flag::register(SIGINT, self.raised.clone()).map_err(fault)?;
        signals::release_ctrl_c();
        Ok(())
    }

    /// Work that was interrupted fails, whatever it made of that: clang, for one, gets the signal too.
    pub fn during<T>(&self, work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
        self.is_idle.store(false, Ordering::Relaxed);
        let result = thread::scope(|scope| {
            let (working, finished) = channel::<()>();
            let timer = self.timeout.map(|timeout| {
                let wait = move || {
                    let is_late = finished.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout);
                    self.raised.fetch_or(is_late, Ordering::Relaxed);
                    is_late
                };
                thread::Builder::new().spawn_scoped(scope, wait).map_err(Failure::no_thread)
            });
            let (timer, result) = (timer.transpose()?, work());
            drop(working);
            match timer.is_some_and(|timer| timer.join().unwrap_or(false)) {
                true => Err(Failure::timeout("the work was done")),
                false if self.raised.load(Ordering::Relaxed) => Err(Failure::Limit("cancelled".into())),
                false => result,
            }
        });
        self.is_idle.store(true, Ordering::Relaxed);
        self.raised.store(false, Ordering::Relaxed);
        result
    }
}
