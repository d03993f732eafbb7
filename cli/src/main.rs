//! The `vkseu` command.

fn main() {}
