//! Brings an edited `latlog.toml` into a session.

use super::state::Setup;
use crate::failure::Failure;
use crate::{configuration, terminal};

/// The same setup with the project's file as it is now. What was chosen at the prompt stays.
pub(super) fn follow(mut setup: Setup) -> Result<Setup, Failure> {
    let new = configuration::current_options()?;
    let (own, old) = (&mut setup.arguments.options, &setup.configured);
    adopt("paths", &mut own.paths, &old.paths, &new.paths);
    adopt("exclude", &mut own.program.exclude, &old.program.exclude, &new.program.exclude);
    adopt("flags", &mut own.program.clang_flags, &old.program.clang_flags, &new.program.clang_flags);
    if own.program.project.config == old.program.project.config {
        own.program.project = new.program.project.clone();
    }

    let (own, old, now) = (&mut own.analysis, &old.analysis, &new.analysis);
    let [mut chosen, before, after] = [&*own, old, now].map(|it| (it.effort.clone(), it.analysis.clone()));
    adopt(if now.analysis.is_some() { "analysis" } else { "effort" }, &mut chosen, &before, &after);
    (own.effort, own.analysis) = chosen;
    adopt("rules", &mut own.extra, &old.extra, &now.extra);
    adopt("checks", &mut own.checks, &old.checks, &now.checks);
    adopt("entry", &mut own.entry, &old.entry, &now.entry);
    adopt("set", &mut own.set, &old.set, &now.set);
    Ok(Setup { configured: new, ..setup })
}

fn adopt<T: Clone + PartialEq>(key: &str, own: &mut T, old: &T, new: &T) {
    if own == old {
        own.clone_from(new);
    } else if new != old && new != own {
        terminal::warn(format_args!("`{key}` changed in the project's file, but what `:use` or `:load` chose stays"));
    }
}
