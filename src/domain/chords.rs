//! The fluid as straight runs of nodes from boundary to boundary. They are far fewer than the
//! nodes, so every rank can hold those of the whole lattice.

use super::BoundaryNode;
use super::geometry::{Geometry, Node, oriented, plus};
use super::graph::Edge;
use crate::numerics::grid::wrap;
use crate::numerics::lattice::{Q, VELOCITIES, direction, opposite};
use bytemuck::{Pod, Zeroable};

/// A fluid node at a side or an obstacle. Lists of them are in the order of y, then x.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Contact {
    pub node: Node,
    /// A bit for each direction in which fluid does not stream on.
    stops: u32,
    pub obstacle_links: u32,
}

impl Contact {
    pub fn new(y: usize, node: &BoundaryNode) -> Self {
        Self {
            node: [node.x as isize, y as isize],
            stops: node.links.iter().map(|link| 1 << opposite(link.direction)).sum(),
            obstacle_links: node.links.iter().filter(|link| link.heading != [0; 2]).count() as u32,
        }
    }

    pub fn meets_obstacle(&self) -> bool {
        self.obstacle_links > 0
    }

    fn stops(&self, step: Node) -> bool {
        (self.stops >> direction(step)) & 1 == 1
    }

    /// The index of the one among `contacts` that is at `node`.
    pub fn find(contacts: &[Self], [x, y]: Node) -> Option<usize> {
        contacts.binary_search_by_key(&[y, x], |contact| [contact.node[1], contact.node[0]]).ok()
    }
}

/// It may wrap round a periodic side.
#[derive(Clone, Copy)]
pub struct Chord {
    pub line: isize,
    pub start: isize,
    pub length: isize,
    /// Whether it meets nothing, and closes on itself.
    pub is_loop: bool,
}

/// The chords along one axis.
pub struct Chords {
    pub axis: usize,
    size: isize,
    /// In the order of line, then start.
    pub all: Vec<Chord>,
    /// Between the chords of neighbouring lines that a link joins, from the lower line.
    pub joins: Vec<Edge>,
}

impl Chords {
    pub fn new(geometry: &Geometry, contacts: &[Contact], axis: usize) -> Self {
        let (size, lines) = (geometry.grid.size(axis) as isize, geometry.grid.size(1 - axis));
        let mut limits = vec![[Vec::new(), Vec::new()]; lines];
        for contact in contacts {
            for end in (0..2).filter(|&end| contact.stops(oriented(axis, [-1, 1][end], 0))) {
                limits[contact.node[1 - axis] as usize][end].push(contact.node[axis]);
            }
        }
        let mut all = Vec::new();
        for (line, [starts, ends]) in (0..).zip(&limits) {
            if starts.is_empty() && !geometry.obstacles.is_solid(oriented(axis, 0, line)) {
                all.push(Chord { line, start: 0, length: size, is_loop: true });
            }
            for &start in starts {
                let wrapped = ends.first().map_or(size - 1, |end| end + size);
                let end = ends.get(ends.partition_point(|&end| end < start)).map_or(wrapped, |&end| end);
                all.push(Chord { line, start, length: end + 1 - start, is_loop: false });
            }
        }
        let chords = Self { axis, size, all, joins: Vec::new() };
        Self { joins: chords.find_joins(geometry, contacts), ..chords }
    }

    /// The chord that holds a fluid node, and whether it has wrapped round on the way there.
    pub fn locate(&self, node: Node) -> Option<(usize, bool)> {
        let (line, position) = (node[1 - self.axis], node[self.axis]);
        [false, true].into_iter().find_map(|has_wrapped| {
            let position = position + isize::from(has_wrapped) * self.size;
            let after = self.all.partition_point(|chord| (chord.line, chord.start) <= (line, position));
            let chord = self.all[after.checked_sub(1)?];
            (chord.line == line && position < chord.start + chord.length).then_some((after - 1, has_wrapped))
        })
    }

    pub fn middle(&self, chord: Chord) -> Node {
        oriented(self.axis, (chord.start + chord.length / 2) % self.size, chord.line)
    }

    /// Two chords that are joined at all are joined at a contact, or else are both loops.
    fn find_joins(&self, geometry: &Geometry, contacts: &[Contact]) -> Vec<Edge> {
        let axis = self.axis;
        let join = |node: Node, step: Node| {
            let next = plus(node, step);
            let mut periods = [0, 1].map(|axis| next[axis].div_euclid(geometry.grid.size(axis) as isize));
            let (from, from_wrapped) = self.locate(node)?;
            let (to, to_wrapped) =
                self.locate([0, 1].map(|axis| wrap(next[axis], geometry.grid.size(axis)) as isize))?;
            periods[axis] += isize::from(from_wrapped) - isize::from(to_wrapped);
            Some(if step[1 - axis] > 0 {
                (from, to, periods)
            } else {
                (to, from, periods.map(|count| -count))
            })
        };
        let at_contacts = contacts.iter().flat_map(|contact| {
            let steps =
                (0..Q).map(|i| VELOCITIES[i]).filter(|&step| step[1 - axis] != 0 && !contact.stops(step));
            steps.filter_map(|step| join(contact.node, step))
        });
        let loop_starts =
            self.all.iter().filter(|chord| chord.is_loop).map(|chord| oriented(axis, 0, chord.line));
        let of_loops = loop_starts
            .filter(|&node| Contact::find(contacts, node).is_none())
            .filter_map(|node| join(node, oriented(axis, 0, 1)));
        let mut joins: Vec<_> = at_contacts.chain(of_loops).collect();
        joins.sort_unstable();
        joins.dedup();
        joins
    }
}
