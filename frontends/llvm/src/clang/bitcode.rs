//! Reads which LLVM wrote a bitcode file. LLVM 19 accepts some newer files, and silently drops what it does not know.

const MAGIC: &[u8] = b"BC\xc0\xde";
const WRAPPER_MAGIC: &[u8] = b"\xde\xc0\x17\x0b";
const SUPPORTED_VERSION: u32 = 19;

/// Says what is wrong with a file, as far as its first bytes show.
pub(super) fn check_header(file: &[u8]) -> Result<(), String> {
    let wrapped = || file.get(u32::from_le_bytes(file.get(8..12)?.try_into().ok()?) as usize..);
    let stream = if file.starts_with(WRAPPER_MAGIC) { wrapped() } else { Some(file) };
    let bytes = stream.and_then(|stream| stream.strip_prefix(MAGIC)).ok_or("is not LLVM bitcode")?;
    let version = |name: String| name.strip_prefix("LLVM")?.split('.').next()?.parse::<u32>().ok();
    match producer(Bits { bytes, position: 0 }).and_then(version) {
        Some(version) if version > SUPPORTED_VERSION => {
            Err(format!("was written by LLVM {version}; Latlog reads bitcode up to LLVM {SUPPORTED_VERSION}"))
        }
        _ => Ok(()),
    }
}

/// The string in the identification block, which LLVM always writes first and in one of two ways.
fn producer(mut bits: Bits) -> Option<String> {
    const SIX_BIT_CHARACTERS: &[u8; 64] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._";
    const UNABBREVIATED: u32 = 3;
    // The start of block 13, with 5-bit codes.
    if (bits.fixed(2)?, bits.variable(8)?, bits.variable(4)?) != (1, 13, 5) {
        return None;
    }
    // Padding and the block's length, then the 27 bits that define the abbreviation for a string.
    bits.position = 64 + 27;
    let is_abbreviated = bits.fixed(5)? != UNABBREVIATED;
    if !is_abbreviated {
        bits.variable(6)?;
    }
    let length = bits.variable(6)?;
    let mut character = || match is_abbreviated {
        true => Some(char::from(SIX_BIT_CHARACTERS[bits.fixed(6)? as usize])),
        false => char::from_u32(bits.variable(6)?),
    };
    (0..length).map(|_| character()).collect()
}

struct Bits<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl Bits<'_> {
    fn fixed(&mut self, width: u32) -> Option<u32> {
        let mut number = 0;
        for bit in 0..width {
            number |= u32::from(self.bytes.get(self.position / 8)? >> (self.position % 8) & 1) << bit;
            self.position += 1;
        }
        Some(number)
    }

    /// A number in pieces of `width` bits, whose top bit says that more follow.
    fn variable(&mut self, width: u32) -> Option<u32> {
        let more = 1 << (width - 1);
        let mut number = 0;
        for shift in (0..32).step_by(width as usize - 1) {
            let piece = self.fixed(width)?;
            number |= (piece & !more) << shift;
            if piece & more == 0 {
                return Some(number);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_release_names_itself_in_six_bit_characters() {
        let bytes = b"\x35\x14\0\0\x05\0\0\0\x62\x0c\x30\x24\x4a\x59\xbe\x66\xdd\xfb\xb5\xbf\x0b\x51\x80\x4c";
        assert_eq!(producer(Bits { bytes, position: 0 }).as_deref(), Some("LLVM19.1.7"));
    }
}
