//! The hosts file. Its faults are tried on the reader alone, which opens no connection.

use latlog_cluster::Hosts;

use super::write_hosts;
use crate::support::Project;

/// The error for a process beyond the list, which shows the list.
fn read(contents: impl AsRef<[u8]>) -> String {
    let project = Project::new();
    Hosts::read(&project.write("hosts", contents).path("hosts"), usize::MAX).err().unwrap()
}

#[test]
fn it_is_read_as_people_save_it() {
    let text = "# the leader\r\n 127.0.0.1:0701\t# first\r\n\r\nLocalHost:702\r[0:0::1]:703";
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for message in [read(text), read(format!("\u{feff}{text}\n")), read(utf16)] {
        assert!(message.ends_with("lists 0 at 127.0.0.1:701, 1 at localhost:702, 2 at [::1]:703"), "{message}");
    }
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (line, cause) in [
        ("127.0.0.1", "has no port"),
        ("[::1]", "has no port"),
        ("127.0.0.1:", "not a number from 1 to 65535"),
        ("127.0.0.1:0", "not a number from 1 to 65535"),
        ("127.0.0.1:65536", "not a number from 1 to 65535"),
        ("127.0.0.1 702", "without spaces"),
        ("127.0.0.1:702,127.0.0.1:703", "one HOST:PORT"),
        (":702", "neither a name nor an IP address"),
        ("127.1:702", "neither a name nor an IP address"),
        ("127.0.0.256:702", "neither a name nor an IP address"),
        ("tcp://127.0.0.1:702", "neither a name nor an IP address"),
        ("::1:702", "needs brackets: [::1]:702"),
        ("127.0.0.1:701", "already the address of process 0"),
    ] {
        let message = read(format!("127.0.0.1:701\n\n{line}\n"));
        assert!(message.contains("hosts:3: ") && message.contains(cause), "{line}: {message}");
    }
    assert!(read("# nothing\n").contains("lists no process"));
    assert!(read(b"caf\xe9:701").contains("hosts:1:4: byte 0xE9"));
    assert!(read((1..200).map(|port| format!("127.0.0.1:{port}\n")).collect::<String>()).contains("at most 128"));
}

#[test]
fn the_command_needs_a_file_and_a_place_in_it() {
    let project = Project::new();
    project.write("a.dl", ".decl a(x: number) .output a\na(1).");
    write_hosts(&project.path("hosts"), 1);
    let run = |options: &[&str]| project.run(&[&["run", "a.dl"], options].concat());
    run(&["--hosts", "hosts"]).expect_error(2, &["--process"]);
    run(&["--process", "0"]).expect_error(2, &["--hosts"]);
    run(&["--hosts", "missing", "--process", "0"]).expect_error(2, &["cannot read missing"]);
    run(&["--hosts", "hosts", "--process", "1"]).expect_error(2, &["there is no process 1: hosts lists 0 at"]);
    run(&["--hosts", "hosts", "--process", "0"]).expect(0);
    assert_eq!(project.read("a.csv"), "1\n");
}
