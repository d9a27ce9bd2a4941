//! The populations of boundary nodes. The collision overwrites what links read, so those of all rows are gathered
//! first. They are then put where streaming takes them from, so that one sweep collides all nodes of a line.

use super::ends::{self, LineEnds};
use super::lattice::Neighbourhood;
use super::moments::{Cube, Q};
use crate::backend::cpu::lanes::prefetch_run;
use crate::backend::cpu::stretch::Stretch;
use crate::domain::{BoundaryNode, Domain, Outlet, Tap};
use crate::numerics::stencil::Stencil::D3Q27;
use std::array::from_fn;
use std::ops::Range;

/// The nodes on a body lie in another cache line for each direction, and are fetched so many stretches early.
const LOOK_AHEAD: usize = 6;
/// The nodes of an outlet that are corrected at once.
const LANES: usize = 16;

/// Those of one row.
#[derive(Default)]
pub struct Patches {
    /// Where those of each line end in `places` and in `values`.
    ends: Vec<[u32; 2]>,
    places: Vec<Place>,
    values: Vec<f32>,
}

/// Of the values for one direction of some neighbouring nodes.
struct Place {
    x: u32,
    /// The number of nodes, and in the lowest five bits the direction.
    code: u32,
}

fn prefetch(node: &BoundaryNode, nx: usize, lattice: &Neighbourhood) {
    let at = [node.x % nx, node.x / nx];
    if let Some(outlet) = &node.outlet {
        prefetch_run(std::slice::from_ref(&**outlet), 0, 2);
    }
    if (1..nx - 1).contains(&at[0]) {
        node.links.iter().for_each(|link| lattice.prefetch(at, link.near));
    }
}

impl Patches {
    /// For row `z`, which has these `stretches`.
    pub fn gather(
        &mut self,
        domain: &Domain,
        z: isize,
        stretches: &[Stretch],
        ramp: Option<f32>,
        lattice: &Neighbourhood,
        copies: Option<[&[LineEnds]; 3]>,
    ) {
        let Some(row) = domain.boundary(z) else { return };
        let (nx, mut ahead, mut stretches) = (
            domain.grid.nx,
            stretches.get(LOOK_AHEAD..).unwrap_or_default().iter(),
            stretches.iter().peekable(),
        );
        self.ends.clear();
        self.places.clear();
        self.values.clear();
        for y in 0..domain.grid.ny {
            ends::prefetch(copies, y + 3);
            while let Some(stretch) =
                stretches.next_if(|stretch| (stretch.columns.start as usize) < (y + 1) * nx)
            {
                let (node, x) = (&row.nodes[stretch.node], stretch.columns.start as usize - y * nx);
                if let Some(next) = ahead.next() {
                    prefetch_run(&row.nodes, next.node + LOOK_AHEAD, 1);
                    prefetch_run(ahead.as_slice(), LOOK_AHEAD, 1);
                    prefetch(&row.nodes[next.node], nx, lattice);
                }
                match (stretch.columns.len(), ramp) {
                    (1, _) if let Some(copied) = ends::round(copies, [x, y], nx) => {
                        self.add_single(node, ramp, x, copied)
                    }
                    (1, _) => self.add_single(node, ramp, x, |tap| lattice.at([x, y], tap)),
                    (count, Some(ramp)) if let Some(outlet) = &node.outlet => {
                        self.add_outlet(node, outlet, ramp, y, x..x + count, lattice)
                    }
                    (count, Some(ramp)) => self.add_long(node, ramp, [x, y], count, lattice),
                    (_, None) => {}
                }
            }
            self.ends.push([self.places.len() as u32, self.values.len() as u32]);
        }
    }

    #[inline(always)]
    fn add_single(
        &mut self,
        node: &BoundaryNode,
        ramp: Option<f32>,
        x: usize,
        collided: impl Fn(Tap) -> f32,
    ) {
        let mut add = |direction: usize, value: f32| {
            self.places.push(Place { x: x as u32, code: 1 << 5 | direction as u32 });
            self.values.push(value);
        };
        match ramp.filter(|_| node.outlet.is_none() && !node.is_solid()) {
            Some(ramp) => node.follow_links(D3Q27, ramp, collided, add),
            None => {
                let f: [_; Q] = node.gather(ramp, collided);
                match node.is_solid() {
                    true => (0..Q).for_each(|direction| add(direction, f[direction])),
                    false => (node.links.iter().map(|link| link.direction.into()).chain([D3Q27.rest()]))
                        .for_each(|direction| add(direction, f[direction])),
                }
            }
        }
    }

    fn add_long(
        &mut self,
        node: &BoundaryNode,
        ramp: f32,
        [x, y]: [usize; 2],
        count: usize,
        lattice: &Neighbourhood,
    ) {
        for link in node.links.iter() {
            self.places.push(Place { x: x as u32, code: (count as u32) << 5 | u32::from(link.direction) });
            // Only the ends can reach round a periodic side.
            let end =
                |x: usize| link.incoming(ramp, lattice.at([x, y], link.near), lattice.at([x, y], link.far));
            let inner = |tap: Tap| {
                &lattice.line(y, tap)[(x + 1).wrapping_add_signed(tap.offset[0].into())..][..count - 2]
            };
            self.values.push(end(x));
            self.values.extend(
                inner(link.near)
                    .iter()
                    .zip(inner(link.far))
                    .map(|(&near, &far)| link.incoming(ramp, near, far)),
            );
            self.values.push(end(x + count - 1));
        }
    }

    /// Of the nodes `xs` of line `y`, which are all like `node`.
    fn add_outlet(
        &mut self,
        node: &BoundaryNode,
        outlet: &Outlet,
        ramp: f32,
        y: usize,
        xs: Range<usize>,
        lattice: &Neighbourhood,
    ) {
        let start = self.values.len();
        self.add_long(node, ramp, [xs.start, y], xs.len(), lattice);
        for x in xs.clone().step_by(LANES) {
            let (done, count) = (x - xs.start, LANES.min(xs.end - x));
            let own = from_fn(|direction| lattice.run([x, y], Tap::own(direction)));
            let mut f: Cube<[f32; LANES]> = from_fn(|direction| {
                lattice.run([x, y], Tap::new(direction, D3Q27.velocity(D3Q27.opposite(direction))))
            });
            for (link, values) in node.links.iter().zip(self.values[start..].chunks(xs.len())) {
                f[usize::from(link.direction)][..count].copy_from_slice(&values[done..][..count]);
            }
            let corrections = outlet.correction(ramp, &own, &f);
            for (link, values) in node
                .links
                .iter()
                .zip(self.values[start..].chunks_mut(xs.len()))
                .filter(|(link, _)| link.is_outlet)
            {
                let weight = D3Q27.weight(link.direction.into()) as f32;
                values[done..]
                    .iter_mut()
                    .zip(corrections)
                    .for_each(|(value, correction)| *value += weight * correction);
            }
        }
    }

    /// To the `lines` of all directions at `y`, which start at x = −1 and have yet to stream along x.
    #[inline]
    pub fn apply(&self, y: usize, lines: &mut Cube<&mut [f32]>) {
        let Some(&[end, last_value]) = self.ends.get(y) else { return };
        // A line between two sides has about this many patches.
        prefetch_run(&self.places, end as usize + 20, 24);
        prefetch_run(&self.values, last_value as usize + 20, 32);
        let [first, mut done] =
            y.checked_sub(1).map_or([0; 2], |before| self.ends[before]).map(|own| own as usize);
        for &Place { x, code } in &self.places[first..end as usize] {
            let (direction, count) = (code as usize % 32, code as usize / 32);
            let line = &mut lines[direction][x as usize + 2 - direction % 3..];
            match count {
                1 => line[0] = self.values[done],
                _ => line[..count].copy_from_slice(&self.values[done..][..count]),
            }
            done += count;
        }
    }
}
