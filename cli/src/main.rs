//! The `vkseu` program.

fn main() -> std::process::ExitCode {
    vkseu::execute(std::env::args_os())
}
