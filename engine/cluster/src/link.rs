//! The connection to one other process: frames, each a header and a body.
//!
//! Both are checksummed, so that damaged bytes end the link and never reach timely, which trusts what it reads.

use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use xxhash_rust::xxh3::xxh3_64;

use crate::lock;
use crate::mail::{Departure, Ending, Mail};

const HEARTBEAT: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
pub(crate) enum Frame {
    Heartbeat,
    /// A piece of timely's stream.
    Data,
    Note,
    Late,
    Farewell,
}

const FRAMES: [Frame; 5] = [Frame::Heartbeat, Frame::Data, Frame::Note, Frame::Late, Frame::Farewell];

pub(crate) struct Link {
    socket: TcpStream,
    /// Held while a frame is written.
    turn: Mutex<()>,
    is_closed: AtomicBool,
    pub(crate) bytes_sent: AtomicU64,
}

impl Link {
    /// Also gives the data that arrives. Everything else goes to `mail`, and last of all why the link ended.
    pub(crate) fn open(
        socket: TcpStream,
        peer: usize,
        patience: Duration,
        mail: Arc<Mail>,
    ) -> io::Result<(Arc<Link>, Receiver<Vec<u8>>)> {
        socket.set_nonblocking(false)?;
        socket.set_nodelay(true)?;
        socket.set_read_timeout(Some(patience.max(HEARTBEAT * 2)))?;
        let link = Arc::new(Link { socket, turn: Mutex::new(()), is_closed: false.into(), bytes_sent: 0.into() });
        let (reader, heart, (data, arrivals)) = (link.clone(), link.clone(), channel());
        thread::Builder::new().spawn(move || {
            let departure = match reader.read(peer, &data, &mail) {
                Ok(ending) => Departure::Left(ending),
                Err(cause) => match cause.kind() {
                    ErrorKind::WouldBlock | ErrorKind::TimedOut => Departure::Silent,
                    ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset => Departure::Broken("it was closed".into()),
                    _ => Departure::Broken(cause.to_string()),
                },
            };
            mail.record(peer, departure);
            // This also frees a thread that is stuck writing to a silent peer.
            reader.close();
        })?;
        thread::Builder::new().spawn(move || {
            while !heart.is_closed.load(Ordering::Relaxed) {
                heart.send(Frame::Heartbeat, &[]);
                thread::sleep(HEARTBEAT);
            }
        })?;
        Ok((link, arrivals))
    }

    /// A failure is left for the reading thread to find, which may first read the peer's reason.
    pub(crate) fn send(&self, frame: Frame, body: &[u8]) {
        let fields = [frame as u64, body.len() as u64, xxh3_64(body)].map(u64::to_le_bytes);
        let bytes = [fields.as_flattened(), &xxh3_64(fields.as_flattened()).to_le_bytes(), body].concat();
        let _turn = lock(&self.turn);
        if (&self.socket).write_all(&bytes).is_ok() {
            self.bytes_sent.fetch_add(body.len() as u64, Ordering::Relaxed);
        }
    }

    pub(crate) fn close(&self) {
        self.is_closed.store(true, Ordering::Relaxed);
        self.socket.shutdown(Shutdown::Both).ok();
    }

    fn read(&self, peer: usize, data: &Sender<Vec<u8>>, mail: &Mail) -> io::Result<Ending> {
        let garbage = || io::Error::other("it sent something that is not a message");
        let mut socket = BufReader::with_capacity(1 << 16, &self.socket);
        loop {
            let mut header = [[0; 8]; 4];
            socket.read_exact(header.as_flattened_mut())?;
            let [kind, length, body_sum, header_sum] = header.map(u64::from_le_bytes);
            let frame = FRAMES.get(kind as usize).filter(|_| xxh3_64(header[..3].as_flattened()) == header_sum);
            let frame = frame.ok_or_else(garbage)?;
            // Memory is taken as the bytes come, not on the word of the length.
            let mut body = Vec::with_capacity(length.min(1 << 20) as usize);
            if (&mut socket).take(length).read_to_end(&mut body)? as u64 != length {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            if xxh3_64(&body) != body_sum {
                return Err(garbage());
            }
            match frame {
                Frame::Heartbeat => {}
                Frame::Data => drop(data.send(body)),
                Frame::Note => mail.deliver(peer, body),
                Frame::Late => mail.is_late.store(true, Ordering::SeqCst),
                Frame::Farewell => return Ending::from_bytes(&body).ok_or_else(garbage),
            }
        }
    }
}
