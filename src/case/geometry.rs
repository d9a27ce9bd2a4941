//! Resolves the grid, the sides, the obstacles and the forces.

use super::keys::{self, Key};
use super::plan::Drive;
use super::settings::Settings;
use crate::domain::{Forcing, Obstacles, STRONGEST_FORCE, Shape, Side, SideKind, Sides};
use crate::error::{Result, refuse};
use crate::numerics::lattice::{Grid, MAX_SIDE, MIN_SIDE};
use std::f64::consts::TAU;

/// The user's unit of length, whose origin is the domain's lower left corner.
#[derive(Clone, Copy)]
pub struct Ruler {
    grid: Grid,
    pub nodes_per_unit: f64,
}

impl Ruler {
    pub fn new(settings: &Settings, grid: Grid) -> Self {
        let nodes_per_unit = grid.ny as f64 / settings.get(keys::HEIGHT).unwrap_or(1.0);
        Self { grid, nodes_per_unit }
    }

    fn extent(self) -> String {
        let [width, height] =
            [self.grid.nx, self.grid.ny].map(|nodes| (nodes as f64 / self.nodes_per_unit) as f32);
        format!("the domain runs from (0, 0) to ({width}, {height}); --height sets that unit")
    }
}

/// `native` is the size of an input array, which the grid takes unless it is given another.
pub fn grid(settings: &Settings, native: Option<Grid>) -> Result<Grid> {
    let (n, nx, ny) = (settings.get(keys::N), settings.get(keys::NX), settings.get(keys::NY));
    let height = settings.get(keys::HEIGHT).unwrap_or(1.0);
    let given_aspect = settings.get(keys::WIDTH).map(|width| width / height);
    let aspect = given_aspect.or(native.map(|grid| grid.nx as f64 / grid.ny as f64));
    let from_width = nx.zip(aspect).map(|(nx, aspect)| (nx as f64 / aspect).round() as usize);
    let Some(ny) = ny.or(n).or(from_width).or(native.map(|grid| grid.ny)) else {
        refuse!("the grid has no size. Give --n, or --nx and --ny");
    };
    let fitting = (ny as f64 * aspect.unwrap_or(1.0)).round() as usize;
    let nx = nx.unwrap_or(fitting);
    if settings.is_users(keys::WIDTH.name) && !fits_width(nx, ny, fitting) {
        refuse!(
            "{} conflicts with {}, which gives {fitting} nodes. Keep one of them",
            settings.cite(keys::NX.name),
            settings.cite(keys::WIDTH.name)
        );
    }
    if [nx, ny].iter().any(|side| !(MIN_SIDE..=MAX_SIDE).contains(side)) {
        if n.or(settings.get(keys::NX)).or(settings.get(keys::NY)).is_none() {
            refuse!(
                "{} gives a grid of {nx} × {ny}, and each side needs {MIN_SIDE} to {MAX_SIDE} nodes. Give --n to scale it",
                settings.cite_any(&[keys::WIDTH.name, keys::MASK.name])
            );
        }
        refuse!(
            "{} gives a grid of {nx} × {ny}. Each side needs {MIN_SIDE} to {MAX_SIDE} nodes",
            cite_size(settings)
        );
    }
    Ok(Grid { nx, ny })
}

pub fn cite_size(settings: &Settings) -> String {
    match settings.has(keys::NX.name) && settings.has(keys::NY.name) {
        true => format!("{} with {}", settings.cite(keys::NX.name), settings.cite(keys::NY.name)),
        false => settings.cite_any(&[keys::NY.name, keys::NX.name, keys::N.name]),
    }
}

/// A warning if the grid overrules the width of a built-in case.
pub fn changed_width(settings: &Settings, ruler: Ruler) -> Option<String> {
    let Grid { nx, ny } = ruler.grid;
    let fitting = (settings.get(keys::WIDTH)? * ruler.nodes_per_unit).round() as usize;
    (!fits_width(nx, ny, fitting)).then(|| {
        format!("{} overrules {}: {}", cite_size(settings), settings.cite(keys::WIDTH.name), ruler.extent())
    })
}

/// Allows for the rounding of both sides.
fn fits_width(nx: usize, ny: usize, fitting: usize) -> bool {
    nx.abs_diff(fitting) <= 1 + nx / ny
}

pub fn sides(settings: &Settings) -> Result<Sides> {
    let side = |key: Key<Side>| settings.get(key).unwrap_or_default();
    let sides = Sides {
        left: side(keys::LEFT),
        right: side(keys::RIGHT),
        bottom: side(keys::BOTTOM),
        top: side(keys::TOP),
    };
    for (axis, end) in Sides::ALL {
        let (kind, facing) = (sides.at(axis, end).kind, sides.at(axis, 1 - end).kind);
        let (cited, other) = (settings.cite(Sides::NAMES[axis][end]), Sides::NAMES[axis][1 - end]);
        if kind != SideKind::Periodic && facing == SideKind::Periodic {
            refuse!("{cited} faces a periodic side, and periodic sides come in pairs. Set --{other} too");
        }
        if kind.is_inlet() && !sides.has_outlet() {
            refuse!("{cited} lets fluid in, but no side is an outlet. Use --{other} outlet");
        }
    }
    Ok(sides)
}

pub fn obstacles(settings: &Settings, ruler: Ruler) -> Result<Vec<Shape>> {
    let circles = settings.get(keys::CIRCLE).into_iter().flatten();
    let rectangles = settings.get(keys::RECTANGLE).into_iter().flatten();
    let polygons = settings.get(keys::POLYGON).into_iter().flatten();
    let shapes = (circles
        .map(|[x, y, radius]| (keys::CIRCLE.name, Shape::Circle { centre: [x, y], radius })))
    .chain(rectangles.map(|[x0, y0, x1, y1]| {
        let (low, high) = ([x0.min(x1), y0.min(y1)], [x0.max(x1), y0.max(y1)]);
        (keys::RECTANGLE.name, Shape::Rectangle { low, high })
    }))
    .chain(polygons.map(|corners| (keys::POLYGON.name, Shape::Polygon { corners })));
    let place = |(key, shape): (&str, Shape)| {
        if matches!(shape, Shape::Circle { radius, .. } if radius <= 0.0) {
            refuse!("{}: a circle needs a radius above zero", settings.cite(key));
        }
        let shape = shape.moved(ruler.nodes_per_unit, [-0.5; 2]);
        if !shape.is_proper() || !Obstacles::is_seen(ruler.grid, &shape) {
            refuse!(
                "{}: a shape covers no node and cuts no link between nodes. Make it larger or move it: {}",
                settings.cite(key),
                ruler.extent()
            );
        }
        Ok(shape)
    };
    shapes.map(place).collect()
}

/// In node coordinates.
pub fn probes(settings: &Settings, ruler: Ruler) -> Result<Vec<[f64; 2]>> {
    let place = |point: [f64; 2]| {
        let point = point.map(|coordinate| coordinate * ruler.nodes_per_unit);
        // A width is rounded to whole nodes, and a point on the side must stay inside.
        let size = |axis: usize| ruler.grid.size(axis) as f64;
        if (0..2).any(|axis| !(0.0..=size(axis) + 0.5).contains(&point[axis])) {
            refuse!("{}: a point lies outside; {}", settings.cite(keys::PROBE.name), ruler.extent());
        }
        Ok([0, 1].map(|axis| point[axis].min(size(axis)) - 0.5))
    };
    settings.get(keys::PROBE).into_iter().flatten().map(place).collect()
}

pub fn forcing(settings: &Settings, ruler: Ruler, sides: &Sides, u0: f64, nu: f64) -> Result<Forcing> {
    let mut forcing = Forcing {
        acceleration: settings.get(keys::BODY_FORCE).unwrap_or_default(),
        friction: settings.get(keys::DRAG).unwrap_or(0.0),
        ..Forcing::default()
    };
    if forcing.acceleration.iter().any(|a| a.abs() > STRONGEST_FORCE) {
        refuse!(
            "{} cannot be in lattice units, where forces are near 1e-6. Keep it below {STRONGEST_FORCE}",
            settings.cite(keys::BODY_FORCE.name)
        );
    }
    let height = ruler.grid.ny as f64;
    match settings.get(keys::DRIVE).unwrap_or(Drive::None) {
        Drive::None => {}
        Drive::Poiseuille if sides.is_periodic(1) => {
            refuse!("{} needs walls. Give --bottom wall --top wall", settings.cite(keys::DRIVE.name));
        }
        Drive::Poiseuille => forcing.acceleration[0] += 8.0 * nu * u0 / (height * height),
        Drive::Kolmogorov => {
            forcing.sine_waves = settings.get(keys::WAVES).unwrap_or(4);
            if 2.0 * forcing.sine_waves as f64 >= height {
                refuse!(
                    "{} is more than {height} rows can hold. Lower it, or raise --n",
                    settings.cite(keys::WAVES.name)
                );
            }
            let k = TAU * forcing.sine_waves as f64 / height;
            forcing.sine_amplitude = u0 * (nu * k * k + forcing.friction);
        }
    }
    if sides.has_outlet() {
        forcing.absorbing_layer = settings.get(keys::ABSORBING_LAYER).unwrap_or(0.0) * ruler.nodes_per_unit;
        let has_outlet = |axis| (0..2).any(|end| sides.at(axis, end).kind == SideKind::Outlet);
        if (0..2).any(|axis| {
            has_outlet(axis) && forcing.absorbing_layer >= [ruler.grid.nx, ruler.grid.ny][axis] as f64
        }) {
            refuse!(
                "{} fills the whole domain. Make it thinner: {}",
                settings.cite(keys::ABSORBING_LAYER.name),
                ruler.extent()
            );
        }
    }
    Ok(forcing)
}
