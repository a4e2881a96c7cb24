//! The hosts file: one `HOST:PORT` for each process.

use std::fs;
use std::net::{Ipv4Addr, Ipv6Addr};
use std::path::Path;

/// Each process has a connection and four threads for every other.
const MOST_PROCESSES: usize = 128;

/// The address of each process. Reading it looks up no name and opens no connection.
#[derive(Clone)]
pub struct Hosts(Vec<String>);

impl Hosts {
    /// Fails with a message that names the place, also if the file has no line for `process`.
    pub fn read(path: &Path, process: usize) -> Result<Hosts, String> {
        let file = path.display();
        let bytes = fs::read(path).map_err(|cause| format!("cannot read {file}: {cause}"))?;
        let text = latlog_text::decode(bytes).map_err(|fault| format!("{file}:{fault}"))?.replace("\r\n", "\n");
        let mut addresses: Vec<String> = Vec::new();
        for (line, number) in text.split(['\n', '\r']).zip(1..) {
            let entry = line.split('#').next().unwrap_or_default().trim();
            if entry.is_empty() {
                continue;
            }
            let address = canonical(entry).map_err(|cause| format!("{file}:{number}: {cause}"))?;
            if let Some(other) = addresses.iter().position(|known| *known == address) {
                return Err(format!("{file}:{number}: {address} is already the address of process {other}"));
            }
            if addresses.len() == MOST_PROCESSES {
                return Err(format!("{file}:{number}: a run has at most {MOST_PROCESSES} processes"));
            }
            addresses.push(address);
        }
        match addresses.len() {
            0 => Err(format!("{file} lists no process; write one HOST:PORT on each line")),
            count if process < count => Ok(Hosts(addresses)),
            _ => {
                let listed: Vec<String> =
                    addresses.iter().zip(0..).map(|(at, index)| format!("{index} at {at}")).collect();
                Err(format!("there is no process {process}: {file} lists {}", listed.join(", ")))
            }
        }
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn address(&self, process: usize) -> &str {
        &self.0[process]
    }

    pub(crate) fn name(&self, process: usize) -> String {
        format!("process {process} ({})", self.0[process])
    }
}

/// One spelling for each address, so that a repeated one is seen.
fn canonical(entry: &str) -> Result<String, String> {
    let shown: String = entry.chars().take(80).collect();
    if entry.contains(|c: char| c.is_whitespace() || matches!(c, ',' | ';')) {
        return Err(format!("expected one HOST:PORT without spaces, but found {shown:?}"));
    }
    let Some((host, port)) = entry.rsplit_once(':').filter(|_| !entry.ends_with(']')) else {
        return Err(format!("{shown:?} has no port; write HOST:PORT"));
    };
    let port = port.parse::<u16>().ok().filter(|&number| number > 0 && !port.starts_with('+'));
    let port = port.ok_or_else(|| format!("the port in {shown:?} is not a number from 1 to 65535"))?;
    let is_label =
        |label: &str| !label.is_empty() && label.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
    let name = host.strip_suffix('.').unwrap_or(host);
    // A resolver would take `10.1` or `0x7f` for an address, and not for the one that was meant.
    let is_numeric =
        name.rsplit('.').next().is_some_and(|last| last.starts_with("0x") || last.bytes().all(|b| b.is_ascii_digit()));
    match host.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).map(str::parse::<Ipv6Addr>) {
        Some(Ok(address)) => Ok(format!("[{address}]:{port}")),
        None if host.parse::<Ipv6Addr>().is_ok() => Err(format!("an IPv6 address needs brackets: [{host}]:{port}")),
        None if host.parse::<Ipv4Addr>().is_ok() || (!is_numeric && name.split('.').all(is_label)) => {
            Ok(format!("{}:{port}", host.to_ascii_lowercase()))
        }
        _ => Err(format!("the host in {shown:?} is neither a name nor an IP address")),
    }
}
