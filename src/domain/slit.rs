//! A straight run of open nodes along an inlet or an outlet, and the profiles across it.

use super::SideKind;
use super::geometry::{Cuts, Geometry, towards};
use crate::numerics::grid::wrap;

/// For an open node, the share of the link to either neighbour that is free, if it is cut.
pub type Reach = [Option<f64>; 2];

pub fn reach(geometry: &Geometry, cuts: &Cuts, axis: usize) -> Reach {
    [0, 1].map(|end| cuts[geometry.grid.stencil().direction(towards(axis, end))].map(|cut| cut.q))
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Slit {
    /// The first node along the side, and how many follow on. They may wrap round.
    first: usize,
    count: usize,
    /// The nodes along the whole side.
    period: usize,
    /// From the first and the last node to its ends.
    margins: [f64; 2],
    /// Whether the fluid sticks to something at an end.
    pub has_wall: bool,
    /// The ends at which a profile is level. In 2D there are none.
    mirrors: [bool; 2],
    /// The thickness of a uniform inlet's boundary layer at each end, in nodes.
    layers: [f64; 2],
}

impl Slit {
    /// Those of a line along `axis` whose open nodes have these `reaches`.
    pub fn all(geometry: &Geometry, axis: usize, reaches: &[Option<Reach>]) -> Vec<Self> {
        let (sides, period, is_3d) = (&geometry.sides, reaches.len(), geometry.grid.is_3d());
        // How far a slit goes on beyond a node, towards an end of the line, and what it meets, if it stops there.
        let stop = |along: usize, end: usize| {
            let next = along as isize + [-1, 1][end];
            let is_corner = !sides.is_periodic(axis) && !(0..period as isize).contains(&next);
            match reaches[along].and_then(|reach| reach[end]) {
                Some(q) => Some((if is_corner { q.min(0.5) } else { q }, SideKind::Wall)),
                None if is_corner => Some((0.5, sides.at(axis, end).kind)),
                None => reaches[wrap(next, period)].is_none().then_some((0.5, SideKind::Wall)),
            }
        };
        let from = |first: usize| {
            let low = reaches[first].and(stop(first, 0))?;
            let (count, high) =
                (1..=period).find_map(|count| Some((count, stop((first + count - 1) % period, 1)?)))?;
            let (has_wall, mirrors) = (
                low.1.is_no_slip() || high.1.is_no_slip(),
                [low, high].map(|(_, kind)| is_3d && kind == SideKind::FreeSlip),
            );
            let slit =
                Self { first, count, period, margins: [low.0, high.0], has_wall, mirrors, layers: [0.0; 2] };
            // The layers together fill at most half of a narrow slit.
            let rests = [low, high].map(|(_, kind)| kind == SideKind::Wall);
            let room = slit.width() / if rests == [true; 2] { 4.0 } else { 2.0 };
            let layers = rests.map(|rests| if rests { geometry.inlet_layer.min(room) } else { 0.0 });
            Some(Self { layers, ..slit })
        };
        let slits: Vec<_> = (0..period).filter_map(from).collect();
        let whole = Self { count: period, period, margins: [0.5; 2], mirrors: [is_3d; 2], ..Self::default() };
        if slits.is_empty() && reaches[0].is_some() { vec![whole] } else { slits }
    }

    /// The coordinates of its nodes.
    pub fn nodes(&self) -> impl Iterator<Item = usize> {
        (self.first..self.first + self.count).map(|along| along % self.period)
    }

    /// How far the node at this coordinate is from the first.
    pub fn index_of(&self, along: isize) -> usize {
        wrap(along - self.first as isize, self.period)
    }

    /// In nodes.
    pub fn width(&self) -> f64 {
        (self.count - 1) as f64 + self.margins[0] + self.margins[1]
    }

    /// With its mirror images.
    pub fn whole_width(&self) -> f64 {
        self.width() * f64::from(1 << self.mirrors.iter().filter(|&&own| own).count())
    }

    /// With a mean of 1, `position` nodes from the first.
    pub fn parabola(&self, position: f64) -> f64 {
        let s = ((position + self.margins[0]) / self.width()).clamp(0.0, 1.0);
        match self.mirrors {
            [false, false] => 6.0 * s * (1.0 - s),
            [false, true] => 1.5 * s * (2.0 - s),
            [true, false] => 1.5 * (1.0 - s * s),
            [true, true] => 1.0,
        }
    }

    pub fn has_layer(&self) -> bool {
        self.layers != [0.0; 2]
    }

    /// A uniform inlet's profile, `position` nodes from the first. It is 1 but for a parabolic rise in each layer.
    pub fn plateau(&self, position: f64) -> f64 {
        let from_start = position + self.margins[0];
        let rise = |(distance, layer): (f64, f64)| match layer > 0.0 {
            true => 1.0 - (1.0 - (distance / layer).clamp(0.0, 1.0)).powi(2),
            false => 1.0,
        };
        [from_start, self.width() - from_start].into_iter().zip(self.layers).map(rise).product()
    }

    /// The integral of `profile` over the stretch that the node at `index` serves. The outer nodes serve up to the ends.
    pub fn integral(&self, index: usize, profile: impl Fn(f64) -> f64) -> f64 {
        let low = index as f64 - if index == 0 { self.margins[0] } else { 0.5 };
        let high = index as f64 + if index + 1 == self.count { self.margins[1] } else { 0.5 };
        // Simpson's rule, which is exact for a parabola.
        (high - low) * (profile(low) + 4.0 * profile(0.5 * (low + high)) + profile(high)) / 6.0
    }
}
