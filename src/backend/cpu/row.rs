//! The loops along a row, compiled once per model and instruction set.

use super::collision::{GENERAL, STREAM, collide, model_of};
use super::entropy::entropy;
use super::lanes::{Lanes, Native};
use super::moments::{Nine, nine};
use super::pair::{self, Pair};
use crate::backend::{Rates, plane};
use crate::domain::SOURCE_PLANES;
use crate::numerics::lattice::Q;
use crate::numerics::scheme::{Model, Scheme};
use fearless_simd::{Level, Simd, dispatch};

/// Nodes side by side, already streamed. Every slice is at least as long as the output, whose
/// length is a multiple of the widest vector.
#[derive(Clone, Copy)]
pub struct Nodes<'a> {
    pub f: [&'a [f32]; Q],
    pub drives: Option<[&'a [f32]; SOURCE_PLANES]>,
    pub ramp: f32,
}

type Sweep = fn(&RowKernel, &Nodes, &mut [&mut [f32]; Q]);

#[derive(Clone, Copy)]
pub struct RowKernel {
    level: Level,
    scheme: Scheme,
    rates: Rates,
    sweep: Sweep,
    takes_pairs: bool,
}

impl RowKernel {
    pub fn new(level: Level, scheme: Scheme, rates: Rates, is_forced: bool) -> Self {
        macro_rules! specialised {
            ($($index:literal)*) => { [$([sweep::<$index, false> as Sweep, sweep::<$index, true>]),*] };
        }
        let sweep = match Model::ALL.iter().position(|&model| scheme == Scheme::of(model)) {
            Some(index) => specialised!(0 1 2 3 4 5)[index][usize::from(is_forced)],
            None if scheme.model == Model::Stream => sweep::<STREAM, false>,
            None => sweep::<GENERAL, true>,
        };
        Self { level, scheme, rates, sweep, takes_pairs: pair::is_faster() }
    }

    pub fn collide(&self, nodes: &Nodes, out: &mut [&mut [f32]; Q]) {
        (self.sweep)(self, nodes, out);
    }

    /// Writes the observed [`plane`]s.
    pub fn observe(&self, nodes: &Nodes, out: &mut [&mut [f32]; plane::COUNT]) {
        dispatch!(self.level, simd => observe_with(simd, self, nodes, out));
    }
}

fn sweep<const VARIANT: usize, const FORCED: bool>(
    kernel: &RowKernel,
    nodes: &Nodes,
    out: &mut [&mut [f32]; Q],
) {
    dispatch!(kernel.level, simd => sweep_with::<_, VARIANT, FORCED>(simd, kernel, nodes, out));
}

#[cfg_attr(optimised, inline(always))]
fn sweep_with<S: Simd, const VARIANT: usize, const FORCED: bool>(
    simd: S,
    kernel: &RowKernel,
    nodes: &Nodes,
    out: &mut [&mut [f32]; Q],
) {
    let scheme = kernel.scheme;
    // Unless the frame is aligned, every spilled vector straddles two cache lines.
    #[repr(align(64))]
    struct Aligned(#[expect(dead_code)] u8);
    std::hint::black_box(&Aligned(std::hint::black_box(0)));

    // Slices of one known length need no bounds checks in the loop.
    let (rates, lanes) = (kernel.rates, Native::<S>::COUNT);
    let vectors = out[0].len() / lanes;
    let planes = nine!(|i| &nodes.f[i][..vectors * lanes]);
    let mut unclaimed = out.iter_mut();
    let out = nine!(|_i| &mut unclaimed.next().expect("there are nine planes")[..vectors * lanes]);

    // LBGK's chain is short enough for the core to overlap, and forcing needs the registers.
    let mut pairs = 0;
    if const { !FORCED && !matches!(model_of(VARIANT), Model::Lbgk | Model::Stream) } && kernel.takes_pairs {
        pairs = vectors / 2;
        for at in (0..pairs).map(|pair| 2 * pair * lanes) {
            let (first, second) = (load(simd, planes, at), load(simd, planes, at + lanes));
            let after = collide::<_, VARIANT>(scheme, nine!(|i| Pair(first[i], second[i])), rates, None).f;
            let _ = nine!(|i| {
                after[i].0.store(out[i], at);
                after[i].1.store(out[i], at + lanes);
            });
        }
    }
    for at in (2 * pairs..vectors).map(|vector| vector * lanes) {
        let mut drive = if FORCED { drive(simd, nodes, at) } else { None };
        // Outside an absorbing layer nothing may act, and then forcing would change no bit.
        if let Some([ax, ay, viscosity]) = drive
            && Native::<S>::all((ax.abs() + ay.abs() + viscosity + rates.friction).le(ax.splat(0.0)))
        {
            drive = None;
        }
        let after = collide::<_, VARIANT>(scheme, load(simd, planes, at), rates, drive).f;
        let _ = nine!(|i| after[i].store(out[i], at));
    }
}

#[cfg_attr(optimised, inline(always))]
fn observe_with<S: Simd>(simd: S, kernel: &RowKernel, nodes: &Nodes, out: &mut [&mut [f32]; plane::COUNT]) {
    for at in (0..out[0].len()).step_by(Native::<S>::COUNT) {
        let f = load(simd, nodes.f, at);
        let collided = collide::<_, GENERAL>(kernel.scheme, f, kernel.rates, drive(simd, nodes, at));
        collided.excess.store(out[plane::EXCESS], at);
        collided.velocity[0].store(out[plane::VELOCITY], at);
        collided.velocity[1].store(out[plane::VELOCITY + 1], at);
        collided.gamma.store(out[plane::GAMMA], at);
        entropy(f).store(out[plane::ENTROPY], at);
    }
}

#[cfg_attr(optimised, inline(always))]
fn load<S: Simd>(simd: S, planes: [&[f32]; Q], at: usize) -> Nine<Native<S>> {
    nine!(|i| Native::load(simd, planes[i], at))
}

#[cfg_attr(optimised, inline(always))]
fn drive<S: Simd>(simd: S, nodes: &Nodes, at: usize) -> Option<[Native<S>; SOURCE_PLANES]> {
    let [ax, ay, viscosity] = nodes.drives?;
    Some([
        Native::load(simd, ax, at) * nodes.ramp,
        Native::load(simd, ay, at) * nodes.ramp,
        Native::load(simd, viscosity, at),
    ])
}

#[cfg(test)]
mod tests {
    use super::super::lanes::MAX_LANES;
    use super::*;
    use std::array::from_fn;

    const NODES: usize = 15 * MAX_LANES;

    /// From rest to speeds and departures that leave every series' range.
    fn rough_plane(i: usize) -> Vec<f32> {
        let size =
            |x: usize| 0.9 * crate::numerics::lattice::WEIGHTS[i] as f32 * (x as f32 / NODES as f32).powi(3);
        (0..NODES).map(|x| size(x) * ((x * x + 7 * i * x + i * i) as f32).sin()).collect()
    }

    fn collided(model: Model, takes_pairs: bool, before: &[Vec<f32>; Q]) -> [Vec<f32>; Q] {
        let mut kernel = RowKernel::new(Level::new(), Scheme::of(model), Rates::new(1e-3, 0.0), false);
        kernel.takes_pairs = takes_pairs;
        let nodes = Nodes { f: before.each_ref().map(Vec::as_slice), drives: None, ramp: 1.0 };
        let mut after = before.clone();
        kernel.collide(&nodes, &mut after.each_mut().map(Vec::as_mut_slice));
        after
    }

    #[test]
    fn pairs_change_no_bit() {
        let before = from_fn(rough_plane);
        for model in Model::ALL {
            let single = collided(model, false, &before);
            assert!(single != before && single == collided(model, true, &before), "{model:?}");
        }
    }
}
