//! A collision in stages, each a loop of its own over a few vectors.
//!
//! With sixteen registers, the whole collision spills, and is too long for a core to overlap it with the next.
//! Every stage is compiled from the one collision, and the compiler drops what that stage does not need. So
//! stages change no bit.

use crate::backend::cpu::lanes::Native;
use fearless_simd::Simd;

/// The stages find the equilibrium and the departure from it, the scalar products, and what a force adds. The last
/// one relaxes.
pub const DEPARTURE: usize = 0;
pub const PRODUCTS: usize = 1;
pub const FORCING: usize = 2;
pub const RELAXATION: usize = 3;

/// The nodes that go through the stages together, and the most values that each keeps between them.
pub const BATCH: usize = 128;
pub const KEPT: usize = 26;

pub type Kept = [f32; BATCH * KEPT];

pub trait Stage<V> {
    /// Marks `value` as a result of the stage `maker`, which later stages look up.
    fn keep(&mut self, maker: usize, value: V) -> V;
}

/// The collision in one go.
pub struct Whole;

impl<V> Stage<V> for Whole {
    #[cfg_attr(optimised, inline(always))]
    fn keep(&mut self, _maker: usize, value: V) -> V {
        value
    }
}

/// The stage `NOW` of one vector.
pub struct Part<'a, S, const NOW: usize> {
    simd: S,
    values: &'a mut [f32],
    used: usize,
}

impl<'a, S: Simd, const NOW: usize> Part<'a, S, NOW> {
    /// For the vector from node `at` of a batch on.
    #[cfg_attr(optimised, inline(always))]
    pub fn new(simd: S, kept: &'a mut Kept, at: usize) -> Self {
        Self { simd, values: &mut kept[at * KEPT..][..Native::<S>::COUNT * KEPT], used: 0 }
    }
}

impl<S: Simd, const NOW: usize> Stage<Native<S>> for Part<'_, S, NOW> {
    #[cfg_attr(optimised, inline(always))]
    fn keep(&mut self, maker: usize, value: Native<S>) -> Native<S> {
        let at = self.used;
        self.used += Native::<S>::COUNT;
        if maker == NOW {
            value.store(self.values, at);
        }
        if maker < NOW { Native::load(self.simd, self.values, at) } else { value }
    }
}
