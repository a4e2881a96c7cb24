//! About how many different words a column holds, by HyperLogLog (Flajolet, Fusy, Gandouet and Meunier, 2007).

use crate::solver::Table;

const REGISTER_BITS: u32 = 6;
const REGISTERS: usize = 1 << REGISTER_BITS;
/// The paper's correction for 64 registers.
const BIAS: f64 = 0.709;

pub(super) struct Sketch {
    registers: [u8; REGISTERS],
    /// The rows below this are counted. Tables only grow.
    counted: u32,
    estimate: f64,
}

impl Default for Sketch {
    fn default() -> Self {
        Sketch { registers: [0; REGISTERS], counted: 0, estimate: 1.0 }
    }
}

impl Sketch {
    pub(super) fn distinct(&mut self, table: &Table, column: usize) -> f64 {
        if self.counted == table.len() {
            return self.estimate;
        }
        for id in std::mem::replace(&mut self.counted, table.len())..table.len() {
            let hash = u64::from(table.row(id)[column]).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let hash = (hash ^ hash >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
            let register = &mut self.registers[(hash >> (64 - REGISTER_BITS)) as usize];
            *register = (*register).max((hash << REGISTER_BITS | 1).leading_zeros() as u8 + 1);
        }
        let count = REGISTERS as f64;
        let harmonic: f64 = self.registers.iter().map(|&rank| 0.5_f64.powi(rank.into())).sum();
        let (raw, empty) = (BIAS * count * count / harmonic, self.registers.iter().filter(|&&rank| rank == 0).count());
        let estimate = if raw < 2.5 * count && empty > 0 { count * (count / empty as f64).ln() } else { raw };
        self.estimate = estimate.clamp(1.0, f64::from(table.len()));
        self.estimate
    }
}
