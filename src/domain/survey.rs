//! What the obstacles make of the fluid: pockets, passages, bodies and gaps.

use super::SideKind;
use super::chords::{Chord, Chords, Contact};
use super::geometry::{Geometry, Node, oriented, plus};
use super::graph::Components;
use super::layer::Layer;
use super::opening::Opening;
use crate::numerics::grid::wrap;
use crate::numerics::lattice::VELOCITIES;

/// Of a body's larger extent, in nodes: with fewer, it is not resolved.
pub const SMALLEST_BODY: usize = 8;

/// Something of a size, in nodes, near a node.
#[derive(Clone, Copy, Debug)]
pub struct Feature {
    pub size: usize,
    pub place: Node,
}

#[derive(Clone, Debug, Default)]
pub struct Survey {
    pub fluid_nodes: usize,
    /// Regions of fluid that no flow can reach, by their number of nodes.
    pub pockets: Vec<Feature>,
    /// Openings of inlets from which no outlet can be reached.
    pub dead_ends: Vec<Opening>,
    /// Whether fluid can pass along x, and y: round the period, or from outlet to outlet.
    pub passes: [bool; 2],
    /// By their larger extent. Shapes that touch are one body.
    pub bodies: Vec<Feature>,
    /// The bodies that lie mostly in an absorbing layer.
    pub bodies_in_layers: Vec<Feature>,
    /// Passages narrower than was asked for, by their least width.
    pub gaps: Vec<Feature>,
    obstacle_links: u64,
}

impl Survey {
    pub(super) fn new(geometry: &Geometry, contacts: &[Contact], layers: &[Layer], least_gap: f64) -> Self {
        let chords = [0, 1].map(|axis| Chords::new(geometry, contacts, axis));
        let rows = &chords[0];
        let loops =
            (0..rows.all.len()).filter(|&chord| rows.all[chord].is_loop).map(|chord| (chord, chord, [1, 0]));
        let regions = Components::new(rows.all.len(), rows.joins.iter().copied().chain(loops));
        let region_of = |node: Node| rows.locate(node).map(|(chord, _)| regions.labels[chord]);
        let feature = |members: &Vec<usize>| Feature {
            size: members.iter().map(|&chord| rows.all[chord].length as usize).sum(),
            place: rows.middle(rows.all[members[members.len() / 2]]),
        };
        let features: Vec<_> = regions.members().iter().map(feature).collect();

        let mut has_outlet = vec![false; regions.count()];
        let outlets = geometry.openings.iter().filter(|opening| opening.kind() == SideKind::Outlet);
        outlets
            .filter_map(|opening| region_of(opening.first_node(geometry)))
            .for_each(|region| has_outlet[region] = true);
        let largest = (0..regions.count()).max_by_key(|&region| features[region].size);
        let can_flow = |region: usize| match geometry.sides.has_outlet() {
            true => has_outlet[region],
            false => regions.wraps[region] != [false; 2] || Some(region) == largest,
        };
        let is_in_flow = |node: Node| region_of(node).is_some_and(can_flow);

        let passes = |axis: usize| {
            let regions_at =
                |end| geometry.openings_at(axis, end).map(|opening| region_of(opening.first_node(geometry)));
            regions.wraps.iter().any(|wraps| wraps[axis])
                || regions_at(0).any(|region| regions_at(1).any(|other| other == region))
        };

        let mut survey = Self {
            fluid_nodes: features.iter().map(|region| region.size).sum(),
            pockets: (0..regions.count())
                .filter(|&region| !can_flow(region))
                .map(|region| features[region])
                .collect(),
            dead_ends: (geometry.openings.iter().copied())
                .filter(|opening| !is_in_flow(opening.first_node(geometry)))
                .collect(),
            passes: [0, 1].map(passes),
            gaps: (chords.iter().flat_map(|chords| gaps(geometry, chords, least_gap)))
                .filter(|gap| is_in_flow(gap.place))
                .collect(),
            obstacle_links: contacts.iter().map(|contact| u64::from(contact.obstacle_links)).sum(),
            ..Self::default()
        };
        let wetted = contacts.iter().filter(|contact| contact.meets_obstacle() && is_in_flow(contact.node));
        for surface in surfaces(geometry, &wetted.copied().collect::<Vec<_>>()) {
            let body = body(geometry, &surface);
            let is_in_layer =
                |node: &&Node| layers.iter().any(|layer| layer.viscosity(node.map(|c| c as usize)) > 0.0);
            if 2 * surface.iter().filter(is_in_layer).count() > surface.len() {
                survey.bodies_in_layers.push(body);
            }
            survey.bodies.push(body);
        }
        survey
    }

    /// Whether interpolation round circles loses only a trace of what comes through inlets of this width: if the
    /// bodies are resolved, and their outline is no longer than the inlets are wide. Putting that
    /// trace back would do more harm, as it lowers a cylinder's largest lift by 2 %.
    pub(super) fn leaks_little(&self, inlet_width: f64) -> bool {
        /// Per node of a circle's outline.
        const LINKS: f64 = 3.1;
        let is_resolved = self.bodies.iter().all(|body| body.size >= SMALLEST_BODY) && self.gaps.is_empty();
        is_resolved && self.pockets.is_empty() && (self.obstacle_links as f64) < LINKS * inlet_width
    }
}

/// The groups of neighbouring `contacts`.
fn surfaces(geometry: &Geometry, contacts: &[Contact]) -> Vec<Vec<Node>> {
    let edges = contacts.iter().enumerate().flat_map(|(index, contact)| {
        let neighbours = VELOCITIES[5..].iter().map(|&step| plus(contact.node, step));
        neighbours.filter(|&next| geometry.ends_crossed(next) == [None; 2]).filter_map(move |next| {
            let next = [0, 1].map(|axis| wrap(next[axis], geometry.grid.size(axis)) as isize);
            Some((index, Contact::find(contacts, next)?, [0; 2]))
        })
    });
    let members = Components::new(contacts.len(), edges).members();
    members.iter().map(|members| members.iter().map(|&index| contacts[index].node).collect()).collect()
}

/// The body that the nodes of `surface` enclose. On a plane of symmetry, it is twice as large.
fn body(geometry: &Geometry, surface: &[Node]) -> Feature {
    let extent = |axis: usize| {
        let mut positions: Vec<_> = surface.iter().map(|node| node[axis]).collect();
        positions.sort_unstable();
        positions.dedup();
        let is_mirrored = |end: usize| {
            geometry.sides.at(axis, end).kind == SideKind::FreeSlip
                && positions.contains(&((end * (geometry.grid.size(axis) - 1)) as isize))
        };
        (positions.len() << usize::from(is_mirrored(0) || is_mirrored(1))).saturating_sub(2)
    };
    Feature { size: extent(0).max(extent(1)), place: surface[surface.len() / 2] }
}

/// The stretches of short chords that lead from wider fluid to wider fluid. A stretch that ends in a
/// cusp or a notch carries no flow, and is no gap.
fn gaps(geometry: &Geometry, chords: &Chords, least: f64) -> Vec<Feature> {
    /// Chords along a slanted wall vary by one node, which must not cut a stretch in two.
    const SLACK: f64 = 2.0;
    let (axis, sides) = (chords.axis, &geometry.sides);
    let width = |chord: Chord| {
        let is_at = [chord.start == 0, chord.start + chord.length == geometry.grid.size(axis) as isize];
        let meets = |is_kind: fn(SideKind) -> bool| {
            (0..2).filter(|&end| is_at[end] && is_kind(sides.at(axis, end).kind)).count()
        };
        match meets(|kind| kind == SideKind::FreeSlip) {
            mirrors if chord.is_loop || mirrors == 2 || meets(|kind| kind == SideKind::Outlet) > 0 => {
                usize::MAX
            }
            mirrors => (chord.length as usize) << mirrors,
        }
    };
    let is_short = |chord: usize| (width(chords.all[chord]) as f64) < least + SLACK;
    let within = chords.joins.iter().copied().filter(|&(a, b, _)| is_short(a) && is_short(b));
    let stretches = Components::new(chords.all.len(), within);

    // Towards the lower and the higher lines.
    let mut opens = vec![[false; 2]; stretches.count()];
    for &(lower, higher, _) in &chords.joins {
        opens[stretches.labels[lower]][1] |= !is_short(higher);
        opens[stretches.labels[higher]][0] |= !is_short(lower);
    }
    for opening in geometry.openings.iter().filter(|opening| opening.axis != axis) {
        if let Some((chord, _)) = chords.locate(opening.first_node(geometry)) {
            opens[stretches.labels[chord]][opening.end] = true;
        }
    }
    let narrowest = |(label, members): (usize, &Vec<usize>)| {
        let chord = members.iter().map(|&chord| chords.all[chord]).min_by_key(|&chord| width(chord))?;
        let is_passage = opens[label] == [true; 2] || stretches.wraps[label] == oriented(axis, false, true);
        (is_passage && (width(chord) as f64) < least)
            .then(|| Feature { size: width(chord), place: chords.middle(chord) })
    };
    stretches.members().iter().enumerate().filter_map(narrowest).collect()
}
