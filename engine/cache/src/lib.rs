//! A size-limited store of computed results on disk.
