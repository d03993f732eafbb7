//! Other people's programs and drivers, and running them.

use std::env;
use std::ffi::OsStr;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};

/// A file that a Debian package installs.
pub struct Package {
    name: &'static str,
    /// Names the file where it lies elsewhere.
    variable: &'static str,
    /// `{}` stands for the architecture.
    path: &'static str,
}

/// lavapipe's manifest.
pub const LAVAPIPE: Package = Package {
    name: "mesa-vulkan-drivers",
    variable: "LAVAPIPE_MANIFEST",
    path: "/usr/share/vulkan/icd.d/lvp_icd{}.json",
};

/// SwiftShader's manifest.
pub const SWIFTSHADER: Package = Package {
    name: "chromium-common",
    variable: "SWIFTSHADER_MANIFEST",
    path: "/usr/lib/chromium/vk_swiftshader_icd.json",
};

impl Package {
    pub fn path(&self) -> PathBuf {
        let Self { name, variable, path } = self;
        let usual = [format!(".{}", env::consts::ARCH), String::new()]
            .map(|suffix| path.replace("{}", &suffix).into());
        let found =
            env::var_os(variable).map(PathBuf::from).into_iter().chain(usual).find(|path| path.exists());
        found.unwrap_or_else(|| panic!("install the package {name}, or set {variable}"))
    }
}

/// A command for the program `name`, which the Debian package `package` installs.
pub fn tool(name: &str, package: &str) -> Command {
    let folders = env::var_os("PATH").unwrap_or_default();
    let path = env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| path.is_file());
    Command::new(path.unwrap_or_else(|| panic!("{name} is missing: install the package {package}")))
}

/// A command with no configuration. Devices that other tests open leave theirs in this process's
/// environment.
pub fn unconfigured(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command.env_remove("VKSEU_CONFIG");
    command
}

/// A command that sees only the driver of `manifest`, with no configuration.
pub fn on_driver(manifest: &Path, program: impl AsRef<OsStr>) -> Command {
    let mut command = unconfigured(program);
    command.env("VK_DRIVER_FILES", manifest).env("VK_ICD_FILENAMES", manifest);
    command.env("NODEVICE_SELECT", "1");
    command
}

/// Runs a command to its end, whatever its exit status.
pub fn output(command: &mut Command) -> Output {
    command.output().unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"))
}

/// Runs a command that must succeed, and returns its standard output.
pub fn succeed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = output(command);
    let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(status.success(), "{command:?} ended with {status}\n{stdout}{stderr}");
    stdout
}

/// An X server of the test's own, which ends with it.
pub struct Display {
    server: Child,
    /// The value for `DISPLAY`.
    pub name: String,
}

impl Display {
    pub fn start() -> Self {
        Self::with(&[])
    }

    /// With more of Xvfb's options.
    pub fn with(options: &[&str]) -> Self {
        let mut command = tool("Xvfb", "xvfb");
        command.args(["-displayfd", "1", "-screen", "0", "800x700x24", "-nolisten", "tcp", "-noreset"]);
        let server =
            command.args(options).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("Xvfb starts");
        let mut display = Self { server, name: ":".into() };
        let mut announcement = BufReader::new(display.server.stdout.take().expect("the output is piped"));
        let read = announcement.read_line(&mut display.name);
        assert!(read.is_ok_and(|bytes| bytes > 0), "Xvfb found no display");
        display.name.pop();
        display
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        // SAFETY: the process is this one's child and has not been waited for. Unlike SIGKILL, this
        // signal lets the server remove its socket.
        unsafe { libc::kill(self.server.id() as i32, libc::SIGTERM) };
        let _ = self.server.wait();
    }
}
