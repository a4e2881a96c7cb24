//! A link as timely sees it: a stream that never fails, and that always ends cleanly between two messages.

use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex};

use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::networking::MessageHeader;

use crate::link::{Frame, Link};
use crate::lock;

/// How timely ends a stream.
const LAST: MessageHeader =
    MessageHeader { channel: 0, source: 0, target_lower: 0, target_upper: 0, length: 0, seqno: 0 };

#[derive(Clone)]
pub(crate) struct Lane {
    link: Arc<Link>,
    incoming: Arc<Mutex<Incoming>>,
}

struct Incoming {
    /// `None` once the stream has ended.
    pieces: Option<Receiver<Vec<u8>>>,
    bytes: Vec<u8>,
    /// Where in `bytes` timely has got to, and where the last whole message ends.
    taken: usize,
    whole: usize,
}

impl Lane {
    pub(crate) fn new(link: Arc<Link>, pieces: Receiver<Vec<u8>>) -> Lane {
        let incoming = Incoming { pieces: Some(pieces), bytes: Vec::new(), taken: 0, whole: 0 };
        Lane { link, incoming: Arc::new(Mutex::new(incoming)) }
    }
}

impl Incoming {
    fn refill(&mut self) -> io::Result<()> {
        self.bytes.drain(..self.whole);
        (self.taken, self.whole) = (0, 0);
        while self.whole == 0
            && let Some(pieces) = &self.pieces
        {
            let mut has_ended = pieces.recv().map(|piece| self.bytes.extend(piece)).is_err();
            while !has_ended && let Some(header) = MessageHeader::try_read(&self.bytes[self.whole..]) {
                has_ended = header.length == 0;
                self.whole += if has_ended { 0 } else { header.required_bytes() };
            }
            if has_ended {
                self.bytes.truncate(self.whole);
                LAST.write_to(&mut self.bytes)?;
                (self.pieces, self.whole) = (None, self.bytes.len());
            }
        }
        Ok(())
    }
}

impl Read for Lane {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let incoming = &mut *lock(&self.incoming);
        if incoming.taken == incoming.whole {
            incoming.refill()?;
        }
        let count = (&incoming.bytes[incoming.taken..incoming.whole]).read(buffer)?;
        incoming.taken += count;
        Ok(count)
    }
}

impl Write for Lane {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.link.send(Frame::Data, bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Lane {
    fn try_clone(&self) -> io::Result<Lane> {
        Ok(self.clone())
    }

    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    /// The link stays open for the notes that follow the dataflow.
    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        Ok(())
    }
}
