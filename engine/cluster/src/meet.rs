//! Connects every pair of processes. Each calls those before it and listens for those after it, so the last one
//! never listens, and the others stop once all have come.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream, ToSocketAddrs};
use std::thread;
use std::time::{Duration, Instant};

use crate::greeting::{Greeting, Reading};
use crate::{Error, Membership};

const PAUSE: Duration = Duration::from_millis(5);
const CALL_INTERVAL: Duration = Duration::from_millis(50);
const CALL_TIMEOUT: Duration = Duration::from_secs(1);
/// Of connections that have not yet said who they are. Beyond it the oldest is dropped; a real peer calls again.
const MOST_STRANGERS: usize = 256;

/// A connection whose greeting is awaited. It never blocks, so a silent one holds up nobody.
struct Opening {
    socket: TcpStream,
    heard: Vec<u8>,
}

impl Opening {
    fn new(socket: TcpStream) -> io::Result<Opening> {
        socket.set_nonblocking(true)?;
        Ok(Opening { socket, heard: Vec::new() })
    }

    /// Takes a byte at a time, since what follows the greeting belongs to the link.
    fn listen(&mut self) -> Reading {
        loop {
            let mut byte = [0];
            match self.socket.read(&mut byte) {
                Ok(1) => self.heard.extend(byte),
                Err(cause) if matches!(cause.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
                    return Reading::Unfinished;
                }
                _ => return Reading::Garbage,
            }
            match Greeting::read(&self.heard) {
                Reading::Unfinished => {}
                reading => return reading,
            }
        }
    }
}

/// The attempts to reach one earlier process.
struct Call {
    opening: Option<Opening>,
    next_try: Instant,
    /// Why it has not been reached yet.
    obstacle: String,
}

struct Meeting<'a> {
    own: &'a Membership,
    calls: Vec<Call>,
    strangers: VecDeque<Opening>,
    met: Vec<Option<(TcpStream, Greeting)>>,
}

/// A socket for each other process.
pub(crate) fn everyone(own: &Membership) -> Result<Vec<Option<TcpStream>>, Error> {
    let started = Instant::now();
    let listener = (own.process + 1 < own.hosts.count()).then(|| listen(own)).transpose()?;
    let mut meeting = Meeting {
        own,
        calls: (0..own.process).map(|_| Call { opening: None, next_try: started, obstacle: String::new() }).collect(),
        strangers: VecDeque::new(),
        met: (0..own.hosts.count()).map(|_| None).collect(),
    };
    let is_late = || started.elapsed() > own.patience || own.deadline.is_some_and(|at| Instant::now() > at);
    let absent = loop {
        listener.iter().try_for_each(|listener| meeting.answer(listener))?;
        for peer in (0..own.process).take_while(|&peer| peer == 0 || !is_late()) {
            meeting.call(peer)?;
        }
        let absent = (0..own.hosts.count()).find(|&peer| peer != own.process && meeting.met[peer].is_none());
        if absent.is_none() || is_late() {
            break absent;
        }
        thread::sleep(PAUSE);
    };
    // Only now, so that every process gets to see the difference for itself.
    meeting.met.iter().flatten().try_for_each(|(_, greeting)| greeting.check_terms(own))?;
    let Some(peer) = absent else {
        return Ok(meeting.met.into_iter().map(|met| met.map(|(socket, _)| socket)).collect());
    };
    let limit = match started.elapsed() > own.patience {
        true => format!("within {} s (--peer-timeout)", own.patience.as_secs_f64()),
        false => "before the --timeout passed".into(),
    };
    let obstacle = meeting.calls.get(peer).map_or("it never connected", |call| &call.obstacle);
    Err(Error(format!("{} did not join {limit}: {obstacle}", own.hosts.name(peer))))
}

fn listen(own: &Membership) -> Result<TcpListener, Error> {
    let address = own.hosts.address(own.process);
    let listener = TcpListener::bind(address).and_then(|listener| listener.set_nonblocking(true).map(|()| listener));
    listener.map_err(|cause| Error(format!("process {} cannot listen on {address}: {cause}", own.process)))
}

fn connect(address: &str) -> io::Result<TcpStream> {
    let mut obstacle = io::Error::other("its name has no address");
    for address in address.to_socket_addrs()? {
        match TcpStream::connect_timeout(&address, CALL_TIMEOUT) {
            // While nothing listens on a local port, TCP can connect that port to itself.
            Ok(socket) if socket.local_addr()? == address => obstacle = ErrorKind::ConnectionRefused.into(),
            Ok(socket) => return Ok(socket),
            Err(cause) => obstacle = cause,
        }
    }
    Err(obstacle)
}

impl Meeting<'_> {
    fn answer(&mut self, listener: &TcpListener) -> Result<(), Error> {
        let arrivals = listener.incoming().map_while(Result::ok).take(MOST_STRANGERS);
        self.strangers.extend(arrivals.filter_map(|socket| Opening::new(socket).ok()));
        for mut opening in std::mem::take(&mut self.strangers) {
            match opening.listen() {
                Reading::Unfinished => self.strangers.push_back(opening),
                Reading::Garbage => {}
                Reading::Whole(greeting) => {
                    if opening.socket.write_all(Greeting::text(self.own, greeting.from).as_bytes()).is_ok() {
                        self.admit(opening.socket, greeting)?;
                    }
                }
            }
        }
        self.strangers.drain(..self.strangers.len().saturating_sub(MOST_STRANGERS));
        Ok(())
    }

    fn call(&mut self, peer: usize) -> Result<(), Error> {
        let (own, call) = (self.own, &mut self.calls[peer]);
        if self.met[peer].is_none() && call.opening.is_none() && Instant::now() >= call.next_try {
            let greet = |mut socket: TcpStream| socket.write_all(Greeting::text(own, peer).as_bytes()).map(|()| socket);
            match connect(own.hosts.address(peer)).and_then(greet).and_then(Opening::new) {
                Ok(opening) => call.opening = Some(opening),
                Err(cause) => call.obstacle = cause.to_string(),
            }
            call.next_try = Instant::now() + CALL_INTERVAL;
        }
        let Some(mut opening) = call.opening.take() else { return Ok(()) };
        call.obstacle = "something listens there, but does not answer as Latlog does".into();
        match opening.listen() {
            Reading::Unfinished => call.opening = Some(opening),
            Reading::Garbage => {}
            Reading::Whole(greeting) if greeting.from == peer => return self.admit(opening.socket, greeting),
            Reading::Whole(Greeting { from, .. }) => {
                let name = own.hosts.name(peer);
                return Err(Error(format!("the hosts files differ: {name} calls itself process {from}")));
            }
        }
        Ok(())
    }

    fn admit(&mut self, socket: TcpStream, greeting: Greeting) -> Result<(), Error> {
        greeting.check_places(self.own)?;
        let peer = greeting.from;
        if peer == self.own.process || self.met[peer].replace((socket, greeting)).is_some() {
            return Err(Error(format!("two processes were started with --process {peer}")));
        }
        Ok(())
    }
}
