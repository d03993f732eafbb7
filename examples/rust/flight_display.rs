//! The primary flight display, on whichever driver the environment selects. Its refresh loop is
//! `apps/src/refresh_loop.rs`, and its drawing is in `apps/src/display`.

use clap::Parser;
use vkseu_apps::display::command;

fn main() -> anyhow::Result<()> {
    command::run(command::Args::parse())
}
