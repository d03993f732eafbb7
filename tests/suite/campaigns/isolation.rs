//! No run changes the user's files or sees another run's writes, wherever the campaign runs.

use std::collections::BTreeMap;
use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, lchown, symlink};
use std::os::unix::net::UnixListener;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use vkseu_tests::{built, driver_library, output, unconfigured};

use super::{Desk, SUBJECT, right_output};

const NOBODY: u32 = 65534;
/// What a default container denies, of all that could set up a namespace.
const NAMESPACES: [i64; 4] = [libc::SYS_unshare, libc::SYS_setns, libc::SYS_mount, libc::SYS_fsopen];
/// Strikes that nearly always change the subject's output.
const TELLING: &str = "--runs 4 --seed 1 --object table_memory";

/// Where a campaign runs.
#[derive(Clone, Copy)]
struct Host {
    /// These system calls fail with `EPERM`.
    denied: &'static [i64],
    /// Whether to give up root, if the test has it.
    ordinary_user: bool,
}

const DESKTOP: Host = Host { denied: &[], ordinary_user: false };
const CONTAINER: Host = Host { denied: &NAMESPACES, ordinary_user: false };
const UNTRACEABLE: Host = Host { denied: &[libc::SYS_ptrace], ordinary_user: false };
const HOSTS: [Host; 4] =
    [DESKTOP, CONTAINER, Host { ordinary_user: true, ..DESKTOP }, Host { ordinary_user: true, ..CONTAINER }];

fn deny(command: &mut Command, calls: &[i64]) {
    use libc::*;
    let instruction = |code: u32, k, jf| sock_filter { code: code as u16, jt: 0, jf, k };
    let refuse = instruction(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM as u32, 0);
    let mut filter = vec![instruction(BPF_LD | BPF_W | BPF_ABS, 0, 0)];
    filter.extend(
        calls.iter().flat_map(|&call| [instruction(BPF_JMP | BPF_JEQ | BPF_K, call as u32, 1), refuse]),
    );
    filter.push(instruction(BPF_RET | BPF_K, SECCOMP_RET_ALLOW, 0));
    // SAFETY: the closure makes only system calls, on a program that it owns.
    unsafe {
        command.pre_exec(move || {
            let program = sock_fprog { len: filter.len() as u16, filter: filter.as_ptr().cast_mut() };
            let failed = prctl(PR_SET_NO_NEW_PRIVS, 1_usize, 0_usize, 0_usize, 0_usize) != 0
                || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER as usize, &raw const program) != 0;
            if failed { Err(std::io::Error::last_os_error()) } else { Ok(()) }
        });
    }
}

/// A user's project in `work`, with a folder `elsewhere` that it links to, and a link `alias` to it.
struct Project {
    desk: Desk,
    host: Host,
}

impl Project {
    fn new(host: Host, script: &str) -> Self {
        let desk = Desk::new();
        for folder in ["work/state/deep", "work/scratch", "work/.hidden", "work/empty", "elsewhere", "bin"] {
            fs::create_dir_all(desk.path(folder)).unwrap();
        }
        for file in
            ["notes", "input", "state/checkpoint", "state/deep/file", ".hidden/file", "../elsewhere/data"]
        {
            fs::write(desk.path("work").join(file), "mine\n").unwrap();
        }
        fs::write(desk.path("work/expected"), right_output()).unwrap();
        fs::write(desk.path("work/app.sh"), script).unwrap();
        for (target, link) in
            [("work", "alias"), ("elsewhere", "work/outward"), ("work/notes", "work/inward")]
        {
            symlink(desk.path(target), desk.path(link)).unwrap();
        }
        // Another user may not be able to reach the build's folder.
        for program in [&built("vkseu"), driver_library(), SUBJECT.as_ref()] {
            let place = desk.path("bin").join(program.file_name().unwrap());
            fs::hard_link(program, &place).or_else(|_| fs::copy(program, &place).map(drop)).unwrap();
        }
        let project = Self { desk, host };
        if project.changes_user() {
            fs::set_permissions(project.desk.path(""), Permissions::from_mode(0o777)).unwrap();
            project.files().keys().for_each(|path| lchown(path, Some(NOBODY), Some(NOBODY)).unwrap());
            lchown(project.desk.path("work"), Some(NOBODY), Some(NOBODY)).unwrap();
        }
        project
    }

    fn changes_user(&self) -> bool {
        // SAFETY: `geteuid` has no preconditions.
        self.host.ordinary_user && unsafe { libc::geteuid() } == 0
    }

    /// The contents, mode, link count and time of last change of all but the results.
    fn files(&self) -> BTreeMap<PathBuf, String> {
        let (mut files, mut folders) =
            (BTreeMap::new(), vec![self.desk.path("work"), self.desk.path("elsewhere")]);
        while let Some(folder) = folders.pop() {
            for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                let it = path.symlink_metadata().unwrap();
                if !path.ends_with("out") {
                    let contents = it.is_file().then(|| fs::read_to_string(&path).unwrap());
                    let state = format!(
                        "{contents:?} {:o} {} {}.{}",
                        it.mode(),
                        it.nlink(),
                        it.ctime(),
                        it.ctime_nsec()
                    );
                    folders.extend(it.is_dir().then(|| path.clone()));
                    files.insert(path, state);
                }
            }
        }
        files
    }

    fn shell(&self, line: &str) -> Command {
        let mut command = unconfigured("sh");
        let path = format!("{}:{}", self.desk.path("bin").display(), std::env::var("PATH").unwrap());
        command
            .args(["-c", line])
            .current_dir(self.desk.path("work"))
            .env("PATH", path)
            .env_remove("VKSEU_DRIVER");
        command
            .env("TOP", self.desk.path(""))
            .env("XDG_CACHE_HOME", self.desk.path("cache"))
            .env("LC_ALL", "C");
        if self.changes_user() {
            command.uid(NOBODY).gid(NOBODY);
        }
        deny(&mut command, self.host.denied);
        command
    }

    /// Runs `vkseu`, which must exit with `status` and change no file. Gives its two streams.
    #[track_caller]
    fn vkseu(&self, status: i32, line: &str) -> [String; 2] {
        let before = self.files();
        let done = output(&mut self.shell(&format!("exec vkseu {line}")));
        let streams = [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(done.status.code(), Some(status), "vkseu {line}\n{}", streams.concat());
        assert_eq!(self.files(), before);
        streams
    }

    fn outcomes(&self) -> Vec<Value> {
        self.desk.runs("work/out").into_iter().map(|run| run["outcome"].clone()).collect()
    }
}

/// Changes the project in every way, by every kind of path, and prints what it then finds.
const BUSY: &str = r#"set -e
    ls -A . state
    echo relative >>notes; echo pwd >>"$PWD/notes"; echo absolute >>"$TOP/work/notes"
    echo alias >>"$TOP/alias/notes"; echo link >>inward; echo proc >>/proc/self/cwd/notes; echo up >>../work/notes
    echo outward >>outward/data; (cd outward && echo entered >>data && echo new >new)
    echo deep >state/deep/file; echo hidden >>.hidden/file; echo new >"$TOP/work/scratch/new"
    chmod 600 input; touch -d 2001-01-01 input; ln input hard; stat -c '%a %h %Y' "$TOP/alias/input"
    rm "$TOP/work/state/checkpoint"; test ! -e state/checkpoint; rmdir state 2>&1 || rmdir empty
    mv state moved; mkdir scratch 2>&1 || mv -n expected input; sed -i s/mine/ours/ .hidden/file
    mkdir -p made/within; cd "$TOP/work/made/within"; /bin/pwd | sed 's|.*/work/||'
    printf '#!/bin/sh\ncat ../../notes\n' >tool; chmod +x tool; ./tool; cd ../..
    find . -type f ! -name app.sh | sort; cat moved/deep/file .hidden/file outward/* input expected
    rm -r moved .hidden; chmod 0 made/within; ls -A"#;

#[test]
fn a_run_finds_its_own_changes_as_if_they_were_real() {
    let real =
        vkseu_tests::succeed(&mut Project::new(DESKTOP, BUSY).shell("sh app.sh; chmod 700 made/within"));
    assert!(
        real.contains("relative\npwd\nabsolute\nalias\nlink\nproc\nup\n") && real.ends_with("scratch\n"),
        "{real}"
    );
    for host in HOSTS {
        let project = Project::new(host, BUSY);
        let app = "sh -c 'subject >/dev/null && sh app.sh && subject'";
        project.vkseu(0, &format!("campaign --out out --runs 1 --control -- {app}"));
        assert_eq!(project.vkseu(0, "replay out 0")[0], real.clone() + &right_output());
    }
}

#[test]
fn a_run_that_tidies_up_after_an_error_harms_neither_the_user_nor_later_runs() {
    let script = r#"subject >result || exit 3
        cmp -s result expected || { echo wrong >>notes; echo wrong >>"$TOP/work/input"; rm state/checkpoint; }
        cat result notes input state/checkpoint || true"#;
    let campaign = "campaign --out out --runs 12 --seed 2 --no-prune --jobs 2 --object table_memory --object scratch_memory";
    let alone = Project::new(DESKTOP, "");
    alone.vkseu(0, &format!("{campaign} -- subject"));
    assert!(["sdc", "masked"].iter().all(|outcome| alone.outcomes().iter().any(|it| it == outcome)));
    for host in [DESKTOP, Host { ordinary_user: true, ..CONTAINER }] {
        let project = Project::new(host, script);
        project.vkseu(0, &format!("{campaign} -- sh app.sh"));
        assert_eq!(project.outcomes(), alone.outcomes());
    }
}

#[test]
fn parallel_runs_do_not_share_a_new_file_in_an_existing_folder() {
    let script = "set -Ce; subject >scratch/t; sleep 0.1; cat scratch/t; rm scratch/t";
    for host in [DESKTOP, CONTAINER, UNTRACEABLE] {
        let project = Project::new(host, script);
        project.vkseu(0, "campaign --out out --control --runs 6 --jobs 3 -- sh app.sh");
        assert_eq!(project.outcomes(), ["masked"; 6]);
    }
}

#[test]
fn a_checker_sees_its_runs_files_and_changes_none_of_the_users() {
    let project = Project::new(CONTAINER, "subject >\"$TOP/work/state/result\"");
    let checker = "echo checked >>\"$TOP/work/notes\"; rm input && cmp -s state/result expected";
    project.vkseu(0, &format!("campaign --out out {TELLING} --checker '{checker}' -- sh app.sh"));
    assert!(project.outcomes().contains(&"sdc".into()));
}

#[test]
fn an_output_is_the_runs_own_wherever_it_is() {
    let project = Project::new(CONTAINER, "subject >\"$TOP/elsewhere/data\"");
    project.vkseu(
        0,
        &format!("campaign --out out {TELLING} --jobs 2 --output \"$TOP/elsewhere/data\" -- sh app.sh"),
    );
    assert!(project.outcomes().contains(&"sdc".into()));
}

#[test]
fn nothing_is_copied_for_a_run_but_the_files_that_it_writes_to() {
    let script =
        "set -e; subject; stat -c %i state/deep/file; echo >>state/checkpoint; : >state/huge; rm huge";
    let project = Project::new(CONTAINER, script);
    // A copy of either sparse file would break the limit.
    let replayed = vkseu_tests::succeed(&mut project.shell(
        "set -e; truncate -s 20G huge state/huge; ulimit -f 1000000
        vkseu campaign --out out --runs 1 --control -- sh app.sh >&2; vkseu replay out 0",
    ));
    let size = |name| project.desk.path(name).metadata().unwrap().len();
    assert_eq!([size("work/huge"), size("work/state/huge")], [20 << 30; 2]);
    let inode = project.desk.path("work/state/deep/file").metadata().unwrap().ino();
    assert_eq!(replayed, format!("{}{inode}\n", right_output()));
}

#[test]
fn the_private_tree_does_not_lead_to_the_real_root() {
    let script = "set -e; echo >>notes; test -d \"${VKSEU_CONFIG%/*}/root\"; test ! -e \"${VKSEU_CONFIG%/*}/root/etc\"";
    Project::new(DESKTOP, script).vkseu(0, "campaign --out out --runs 1 -- sh -c 'subject && sh app.sh'");
}

#[test]
fn sockets_in_the_working_directory_stay_reachable_and_new_ones_are_private() {
    let script = r#"perl -MIO::Socket::UNIX -e '
        IO::Socket::UNIX->new(Peer => "state/server") or die "connect: $!";
        $own = IO::Socket::UNIX->new(Local => "state/deep/own", Listen => 1) or die "bind: $!";
        IO::Socket::UNIX->new(Peer => "state/deep/own") or die "connect to its own: $!"' && subject"#;
    let project = Project::new(CONTAINER, script);
    let _server = UnixListener::bind(project.desk.path("work/state/server")).unwrap();
    project.vkseu(0, "campaign --out out --runs 2 --control -- sh app.sh");
}

#[test]
fn where_runs_cannot_be_traced_the_campaign_warns_or_refuses() {
    let project =
        Project::new(UNTRACEABLE, "set -e; echo >>notes; echo >>inward; rm -r state; subject >outward/data");
    let [_, said] =
        project.vkseu(0, &format!("campaign --out out {TELLING} --output outward/data -- sh app.sh"));
    assert!(said.contains("can still change your files"), "{said}");
    assert!(project.desk.read("work/out/campaign.json").contains("can still change your files"));
    assert!(project.outcomes().contains(&"sdc".into()));

    fs::File::create(project.desk.path("work/huge")).unwrap().set_len(1 << 30).unwrap();
    let refused = output(&mut project.shell("vkseu campaign --out other -- sh app.sh"));
    assert!(
        String::from_utf8_lossy(&refused.stderr).contains("start the campaign in a smaller one"),
        "{refused:?}"
    );
}
