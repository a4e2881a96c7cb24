//! Peers that die, hang, never start or differ, and connections that are no peer's.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;
use std::{iter, thread};

use super::{Process, eventually, run_all, start_all, write_hosts};
use crate::support::{Project, Run};

const COPY: &str = ".decl given, copy(x: number) .input given .output copy\ncopy(x) :- given(x).\n";
/// Goes on for as long as any test, and says much to its peers.
const ENDLESS: &str = "copy(x + 1) :- copy(x).";
const RUN: [&str; 3] = ["run", "a.dl", "-j1"];

fn project() -> Project {
    let project = Project::new();
    project.write("a.dl", COPY).write("given.facts", "1\n2\n").write("endless.dl", [COPY, ENDLESS].concat());
    project
}

#[track_caller]
fn expect_failure(project: &Project, runs: impl IntoIterator<Item = Run>, parts: &[&str]) {
    for run in runs {
        assert!(!run.stderr.contains("internal"), "{run:?}");
        run.expect_error(3, parts);
    }
    assert!(!project.path("copy.csv").exists());
}

/// Makes the facts in `piped` a pipe.
fn make_pipe(project: &Project) {
    fs::create_dir(project.path("piped")).unwrap();
    Run::of(&mut project.tool("mkfifo", &["piped/given.facts"])).expect(0);
}

/// Returns once the process that reads the pipe has joined the others.
fn open_pipe(project: &Project) -> File {
    let path = project.path("piped/given.facts");
    let opener = thread::spawn(|| File::options().write(true).open(path).unwrap());
    eventually("the pipe to be read", || opener.is_finished().then_some(()));
    opener.join().unwrap()
}

/// Three processes that are at work on a recursion without end.
fn busy(project: &Project, options: &[&str]) -> Vec<Process> {
    make_pipe(project);
    let common = [&["run", "endless.dl", "-j1", "--max-rounds", "4000000000"], options].concat();
    let processes = start_all(project, &common, &[&[], &[], &["-F", "piped"]]);
    open_pipe(project).write_all(b"1\n2\n").unwrap();
    thread::sleep(Duration::from_millis(200));
    processes
}

/// The local addresses, as the kernel writes them, on which the process listens.
fn listening(process: &Process) -> Vec<String> {
    let descriptors = fs::read_dir(format!("/proc/{}/fd", process.child.id())).unwrap();
    let own: Vec<_> = descriptors.filter_map(|entry| fs::read_link(entry.ok()?.path()).ok()).collect();
    let tables =
        ["tcp", "tcp6"].map(|name| fs::read_to_string(format!("/proc/net/{name}")).unwrap_or_default()).concat();
    let rows = tables.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    let is_own = |inode| own.contains(&format!("socket:[{inode}]").into());
    rows.filter(|row| row[3] == "0A" && is_own(row[9])).map(|row| row[1].to_owned()).collect()
}

#[test]
fn a_peer_that_never_starts() {
    let project = project();
    for (index, absent) in [(0, 1), (1, 0)] {
        let addresses = write_hosts(&project.path("hosts"), 2);
        let run = Process::start(&project, index, &["run", "a.dl", "--peer-timeout", "0.3"]).finish();
        expect_failure(
            &project,
            [run],
            &[&format!("process {absent} ({}) did not join within 0.3 s", addresses[absent])],
        );
    }
    let run = Process::start(&project, 0, &["run", "a.dl", "--timeout", "0.3"]).finish();
    expect_failure(&project, [run], &["process 1", "before the --timeout passed"]);
}

#[test]
fn a_peer_that_dies_during_evaluation() {
    for victim in [0, 2] {
        let project = project();
        let mut processes = busy(&project, &[]);
        drop(processes.remove(victim));
        let runs = processes.into_iter().map(Process::finish);
        expect_failure(&project, runs, &[&format!("lost the connection to process {victim} (127.0.0.1:")]);
    }
}

#[test]
fn a_peer_that_dies_while_another_is_stuck_reading() {
    let project = project();
    make_pipe(&project);
    let mut processes = start_all(&project, &RUN, &[&["-F", "piped"], &[]]);
    let _pipe = open_pipe(&project);
    drop(processes.pop());
    expect_failure(&project, processes.into_iter().map(Process::finish), &["lost the connection to process 1"]);
}

#[test]
fn a_peer_that_hangs() {
    let project = project();
    let mut processes = busy(&project, &["--peer-timeout", "4"]);
    let stopped = processes.remove(1);
    Run::of(&mut project.tool("sh", &["-c", &format!("kill -STOP {}", stopped.child.id())])).expect(0);
    expect_failure(&project, processes.into_iter().map(Process::finish), &["process 1 (", "silent for 4 s"]);
}

#[test]
fn a_peer_that_is_only_slow_is_waited_for() {
    let project = project();
    make_pipe(&project);
    let processes = start_all(&project, &[&RUN[..], &["--peer-timeout", "3"]].concat(), &[&[], &["-F", "piped"]]);
    let mut pipe = open_pipe(&project);
    thread::sleep(Duration::from_secs(4));
    pipe.write_all(b"2\n1\n").unwrap();
    drop(pipe);
    processes.into_iter().for_each(|process| drop(process.finish().expect(0)));
    assert_eq!(project.read("copy.csv"), "1\n2\n");
}

#[test]
fn one_process_s_limit_ends_them_all() {
    let project = project();
    let endless = ["run", "endless.dl", "-j1", "--max-rounds"];
    let runs = run_all(&project, &[&endless[..], &["50"]].concat(), &[&[], &[]]);
    expect_failure(&project, runs, &["`copy` is still growing"]);

    make_pipe(&project);
    let own: [&[&str]; 2] = [&["-F", "piped"], &["--timeout", "3"]];
    let processes = start_all(&project, &[&endless[..], &["4000000000"]].concat(), &own);
    let _pipe = open_pipe(&project);
    expect_failure(&project, processes.into_iter().map(Process::finish), &["--timeout passed before process 0"]);
}

#[test]
fn a_peer_with_bad_input() {
    let project = project();
    project.write("bad/given.facts", "one\n");
    let mut runs = run_all(&project, &RUN, &[&[], &["-F", "bad"]]);
    runs.remove(1).expect_error(2, &["given.facts:1"]);
    expect_failure(&project, runs, &["process 1 (", "stopped", "given.facts:1"]);
}

#[test]
fn a_peer_with_other_work() {
    let project = project();
    project.write("b.dl", [COPY, "copy(7)."].concat()).write("more/given.facts", "1\n2\n3\n");
    project
        .write("other/given.facts", "1\n3\n")
        .write("none/given.facts", "")
        .write("a.c", "int f(void) { return 0; }");
    let differences: [(&[&str], &str); 7] = [
        (&["run", "b.dl", "-j1"], "runs other rules"),
        (&["run", "a.dl", "-j2"], "has another number of workers"),
        (&["run", "a.dl", "-j1", "--max-rounds", "9"], "has other options"),
        (&["run", "a.dl", "-j1", "-F", "more"], "has other facts for `given`: it has"),
        (&["run", "a.dl", "-j1", "-F", "none"], "has other facts for `given`: it has"),
        (&["run", "a.dl", "-j1", "-F", "other"], "though as many"),
        (&["check", "a.c", "-j1", "--effort", "fast"], "runs another command"),
    ];
    for (other, complaint) in differences {
        expect_failure(&project, run_all(&project, &[], &[&RUN, &RUN, other]), &[complaint]);
    }
}

#[test]
fn a_peer_that_checks_something_else() {
    let project = Project::with_rules();
    project.write("a.c", "int f(int d) { return 1 / d; }").write("b.c", "int f(int d) { return d / 2; }");
    let common = ["check", "--analysis", "rules.dl", "-j1"];
    expect_failure(&project, run_all(&project, &common, &[&["a.c"], &["b.c"]]), &["has other facts"]);
    let runs = run_all(&project, &common, &[&["a.c"], &["a.c", "--checks", "div-zero"]]);
    expect_failure(&project, runs, &["has other options", "--checks"]);
}

#[test]
fn a_peer_with_another_hosts_file() {
    let project = project();
    let addresses = write_hosts(&project.path("longer"), 3);
    project.write("hosts", addresses[..2].join("\n"));
    let processes =
        [Process::start(&project, 0, &RUN), Process::start(&project, 1, &["run", "a.dl", "--hosts", "longer"])];
    expect_failure(&project, processes.map(Process::finish), &["the hosts files differ", "lists 3"]);
}

/// Plays process 0 to a real process 1: answers with its own greeting, changed by `change`.
fn answer_with(change: impl FnOnce(String) -> Vec<u8>, patience: &str, parts: &[&str]) {
    let (project, listener) = (project(), TcpListener::bind("127.0.0.1:0").unwrap());
    let own = write_hosts(&project.path("hosts"), 1).remove(0);
    project.write("hosts", format!("{}\n{own}", listener.local_addr().unwrap()));
    let process = Process::start(&project, 1, &["run", "a.dl", "--peer-timeout", patience]);
    listener.set_nonblocking(true).unwrap();
    let (mut socket, _) = eventually("a connection", || listener.accept().ok());
    let lines = BufReader::new(&socket).lines().map(Result::unwrap).take_while(|line| !line.is_empty());
    let greeting = lines.map(|line| line + "\n").collect::<String>().replacen("\n1\n0\n", "\n0\n1\n", 1);
    socket.write_all(&change(greeting + "\n")).ok();
    expect_failure(&project, [process.finish()], parts);
}

#[test]
fn a_peer_of_another_build() {
    let older = |greeting: String| greeting.replace(env!("CARGO_PKG_VERSION"), "0.0.1").into_bytes();
    answer_with(older, "100", &["process 0 (", "runs another build of Latlog: it has 0.0.1"]);
}

#[test]
fn an_address_where_something_else_answers() {
    answer_with(|_| b"HTTP/1.1 400 Bad Request\r\n\r\n".into(), "2", &["does not answer as Latlog does"]);
}

#[test]
fn garbage_after_a_greeting() {
    let mut random = fastrand::Rng::with_seed(1);
    for kind in 0..5 {
        let noise = iter::once(kind).chain(iter::repeat_with(|| random.u8(..)).take(999));
        answer_with(|greeting| greeting.bytes().chain(noise).collect(), "100", &["process 0 (", "not a message"]);
    }
}

#[test]
fn stray_connections_change_nothing() {
    let project = project();
    let addresses = write_hosts(&project.path("hosts"), 2);
    let first = Process::start(&project, 0, &RUN);
    eventually("the port to open", || listening(&first).pop());
    let mut random = fastrand::Rng::with_seed(1);
    let noise: Vec<u8> = iter::repeat_with(|| random.u8(..)).take(20_000).collect();
    let endless = [&b"latlog cluster 1\n"[..], &[b'1'; 9000]].concat();
    let strays: [&[u8]; 8] = [
        b"",
        b"GET / HTTP/1.0\r\n\r\n",
        b"latlog clu",
        b"latlog cluster 1\n\n",
        b"latlog cluster 1\n7\n0\n2\n\n",
        b"latlog cluster 1\n1\n0\n2\n=\xff\n\n",
        &endless,
        &noise,
    ];
    let connect = |bytes: &[u8]| {
        let mut socket = TcpStream::connect(&addresses[0]).unwrap();
        socket.write_all(bytes).ok();
        socket
    };
    strays.into_iter().for_each(|bytes| drop(connect(bytes)));
    let _still_open = strays.map(connect);
    Process::start(&project, 1, &RUN).finish().expect(0);
    assert_eq!(first.finish().expect(0).stderr, "");
    assert_eq!(project.read("copy.csv"), "1\n2\n");
}

#[test]
fn a_process_listens_only_on_its_address_and_only_until_all_have_come() {
    let project = project();
    make_pipe(&project);
    let piped = ["run", "a.dl", "-F", "piped"];
    let alone = Process::of(&project, "alone", project.command(&piped));
    let pipe = open_pipe(&project);
    assert_eq!(listening(&alone), [""; 0]);
    drop((alone, pipe));

    let addresses = write_hosts(&project.path("hosts"), 2);
    let first = Process::start(&project, 0, &piped);
    let port: u16 = addresses[0].rsplit(':').next().unwrap().parse().unwrap();
    let sockets = eventually("the port to open", || Some(listening(&first)).filter(|sockets| !sockets.is_empty()));
    assert_eq!(sockets, [format!("{:08X}:{port:04X}", u32::from_ne_bytes([127, 0, 0, 1]))]);
    let second = Process::start(&project, 1, &["run", "a.dl"]);
    let _pipe = open_pipe(&project);
    assert_eq!([listening(&first), listening(&second)].concat(), [""; 0]);
}

#[test]
fn a_port_that_is_taken() {
    let (project, holder) = (project(), TcpListener::bind("127.0.0.1:0").unwrap());
    let (taken, other) = (holder.local_addr().unwrap(), write_hosts(&project.path("hosts"), 1).remove(0));
    project.write("hosts", format!("{taken}\n{other}"));
    expect_failure(&project, [Process::start(&project, 0, &RUN).finish()], &[&format!("cannot listen on {taken}")]);
}
