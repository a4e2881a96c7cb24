//! What two processes say first. It is text, so that any two builds can tell each other that they differ:
//! the heading, the sender's number, the receiver's, how many there are, each term, and an empty line.

use crate::{Error, Membership};

const HEADING: &str = "latlog cluster 1\n";
pub(crate) const MOST_BYTES: usize = 4096;

pub(crate) struct Greeting {
    pub(crate) from: usize,
    to: usize,
    processes: usize,
    terms: Vec<String>,
}

pub(crate) enum Reading {
    Unfinished,
    Garbage,
    Whole(Greeting),
}

impl Greeting {
    pub(crate) fn text(own: &Membership, to: usize) -> String {
        let terms: String = own.terms.iter().map(|term| format!("={}\n", term.value)).collect();
        format!("{HEADING}{}\n{to}\n{}\n{terms}\n", own.process, own.hosts.count())
    }

    pub(crate) fn read(bytes: &[u8]) -> Reading {
        if bytes.len() > MOST_BYTES || !bytes.iter().zip(HEADING.as_bytes()).all(|(got, wanted)| got == wanted) {
            return Reading::Garbage;
        }
        let Some(body) = bytes.strip_suffix(b"\n\n") else { return Reading::Unfinished };
        let parse = || {
            let mut lines = str::from_utf8(body).ok()?.lines().skip(1);
            let mut number = || lines.next()?.parse().ok();
            let (from, to, processes) = (number()?, number()?, number()?);
            let terms = lines.map(|line| Some(line.strip_prefix('=')?.to_owned())).collect::<Option<_>>()?;
            (from < processes && to < processes).then_some(Greeting { from, to, processes, terms })
        };
        parse().map_or(Reading::Garbage, Reading::Whole)
    }

    /// Whether the sender has the same idea of who is where.
    pub(crate) fn check_places(&self, own: &Membership) -> Result<(), Error> {
        let (Greeting { from, to, processes, .. }, here, count) = (self, own.process, own.hosts.count());
        let fault = if *processes != count {
            format!("process {from} lists {processes} processes and process {here} lists {count}")
        } else if *to != here {
            format!("process {from} expects process {to} at the address of process {here}")
        } else {
            return Ok(());
        };
        Err(Error(format!("the hosts files differ: {fault}")))
    }

    pub(crate) fn check_terms(&self, own: &Membership) -> Result<(), Error> {
        let differing = own.terms.iter().enumerate().find(|(at, term)| self.terms.get(*at) != Some(&term.value));
        let Some((at, term)) = differing else { return Ok(()) };
        let theirs = self.terms.get(at).map_or("nothing", String::as_str);
        let (name, here) = (own.hosts.name(self.from), own.process);
        Err(Error(format!("{name} {}: it has {theirs}, and process {here} has {}", term.complaint, term.value)))
    }
}
