//! Removes the temporary folders when a signal ends the process, and then lets the signal do so.

use std::io::{self, Read};
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fs, process, thread};

use latlog_llvm::Scratch;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use crate::failure::Failure;

/// Holds the number of the signal that came, or zero.
#[derive(Clone, Default)]
pub(crate) struct Signals(Arc<AtomicUsize>);

impl Signals {
    /// Ctrl-C is left alone for a command that has its own use for it.
    pub fn watch(spare_ctrl_c: bool) -> Result<Signals, Failure> {
        let signals = Signals::default();
        let ignored = ignored();
        let wanted = |&signal: &i32| ignored >> (signal - 1) & 1 == 0 && !(spare_ctrl_c && signal == SIGINT);
        let start = || -> io::Result<()> {
            let ((mut alarm, bell), watcher) = (UnixStream::pair()?, signals.clone());
            thread::Builder::new().spawn(move || alarm.read_exact(&mut [0]).map(|()| watcher.obey()))?;
            for signal in [SIGHUP, SIGINT, SIGTERM].into_iter().filter(wanted) {
                flag::register_usize(signal, signals.0.clone(), signal as usize)?;
                low_level::pipe::register(signal, bell.try_clone()?)?;
            }
            Ok(())
        };
        start().map_err(|cause| Failure::Limit(format!("cannot watch for signals: {cause}")))?;
        Ok(signals)
    }

    /// Ends the process if a signal has come. Ctrl-C stops clang too, which must not pass for a faulty program.
    pub fn obey(&self) {
        let signal = self.0.load(Ordering::SeqCst) as i32;
        if signal != 0 {
            Scratch::remove_all_before_exit();
            low_level::emulate_default_handler(signal).ok();
            process::exit(128 + signal);
        }
    }
}

/// A bit for each signal that the process was started to ignore, as by `nohup`, where the system tells.
fn ignored() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
}
