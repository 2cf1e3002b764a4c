//! The `jumpdiff` command.

fn main() {}
