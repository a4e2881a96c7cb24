//! Removes the temporary folders when a signal ends the process, and then lets the signal do so.

use std::io::{self, Read};
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, OnceLock};
use std::{fs, process, thread};

use latlog_llvm::Scratch;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::{SigId, flag, low_level};

use crate::failure::Failure;

/// The number of the signal that came, or zero.
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static CTRL_C_ACTIONS: OnceLock<[SigId; 2]> = OnceLock::new();

pub(crate) fn watch() -> Result<(), Failure> {
    let start = || -> io::Result<()> {
        let ((mut alarm, bell), ignored) = (UnixStream::pair()?, ignored());
        thread::Builder::new().spawn(move || alarm.read_exact(&mut [0]).map(|()| obey()))?;
        for signal in [SIGHUP, SIGINT, SIGTERM].into_iter().filter(|signal| ignored & (1 << (signal - 1)) == 0) {
            let note = flag::register_usize(signal, CAUGHT.clone(), signal as usize)?;
            let ring = low_level::pipe::register(signal, bell.try_clone()?)?;
            if signal == SIGINT {
                CTRL_C_ACTIONS.get_or_init(|| [note, ring]);
            }
        }
        Ok(())
    };
    start().map_err(|cause| Failure::Limit(format!("cannot watch for signals: {cause}")))
}

/// For a command that has put Ctrl-C to its own use.
pub(crate) fn release_ctrl_c() {
    for &action in CTRL_C_ACTIONS.get().into_iter().flatten() {
        low_level::unregister(action);
    }
}

/// Ends the process if a signal has come. Ctrl-C stops clang too, which must not pass for a faulty program.
pub(crate) fn obey() {
    let signal = CAUGHT.load(Ordering::SeqCst) as i32;
    if signal != 0 {
        Scratch::remove_all_before_exit();
        low_level::emulate_default_handler(signal).ok();
        process::exit(128 + signal);
    }
}

/// A bit for each signal that the process was started to ignore, as by `nohup`, where the system tells.
fn ignored() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
}
