//! Planning and evaluation of rule programs.
