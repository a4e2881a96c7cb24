//! C programs to relational facts, through LLVM IR.
