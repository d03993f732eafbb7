//! The man pages and shell completions that packages install, made from the command's own help.

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap_complete::Shell;

#[derive(clap::Args)]
pub struct Args {
    /// The `share` folder to fill
    share: PathBuf,
}

pub fn run(args: Args, command: clap::Command) -> Result<ExitCode> {
    let folder = |name: &str| fs::create_dir_all(args.share.join(name)).map(|()| args.share.join(name));
    let places = [
        (Shell::Bash, "bash-completion/completions"),
        (Shell::Fish, "fish/vendor_completions.d"),
        (Shell::Zsh, "zsh/vendor-completions"),
    ];
    for (shell, place) in places {
        clap_complete::generate_to(shell, &mut command.clone(), "vkseu", folder(place)?)?;
    }
    clap_mangen::generate_to(command.disable_help_subcommand(true), folder("man/man1")?)?;
    Ok(ExitCode::SUCCESS)
}
