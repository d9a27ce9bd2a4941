//! Finds the field that is meant among a file's arrays. Each rank keeps only its own rows.

use super::Source;
use super::array::{Axes, Checked, Indexing};
use super::bundle::Bundle;
use crate::communicator::{Communicator, memory};
use crate::error::{Error, Result};
use crate::numerics::grid::{Grid, MIN_SIDE};
use crate::numerics::lattice::Q;
use crate::numerics::plane::Plane;
use std::path::PathBuf;

/// What people call two components, in lower case and without underscores.
const VELOCITIES: [[&str; 2]; 4] = [["ux", "uy"], ["u", "v"], ["vx", "vy"], ["velocityx", "velocityy"]];
const FORCES: [[&str; 2]; 3] = [["fx", "fy"], ["ax", "ay"], ["forcex", "forcey"]];

/// A third component below this share of the others is rounding.
const ROUNDING: f64 = 1e-6;

#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    /// Or the nine populations.
    Velocity,
    Force,
    Vorticity,
}

pub enum Density {
    Uniform(f64),
    Field(Plane<f64>),
}

pub struct FieldFile {
    pub path: PathBuf,
    pub grid: Grid,
    quantity: Quantity,
    bundle: Bundle,
    /// One array with all components, or one for each.
    arrays: Vec<(usize, Indexing)>,
    density: Option<usize>,
}

impl FieldFile {
    pub fn open(source: impl Into<Source>, axes: Axes, quantity: Quantity) -> Result<Self> {
        let source: Source = source.into();
        let (file, path) = (source.open()?, &source.path);
        let opened = || {
            let mut bundle = Bundle::open(file, axes)?;
            let arrays = find_arrays(&mut bundle, quantity)?;
            let grid = arrays[0].1.grid;
            if grid.nx.min(grid.ny) < MIN_SIDE {
                return Err(format!("the field is {grid}. Each side needs {MIN_SIDE} nodes or more"));
            }
            let is_velocity = quantity == Quantity::Velocity && arrays[0].1.components != Q;
            let density = bundle.find("rho").filter(|&index| is_velocity && index != arrays[0].0);
            Ok(Self { path: path.to_owned(), grid, quantity, bundle, arrays, density })
        };
        opened().map_err(|fault: String| Error::in_file(path, fault))
    }

    /// What was guessed, or passed over.
    pub fn doubts(&mut self) -> Vec<String> {
        let mut read: Vec<_> = self.arrays.iter().map(|&(index, _)| index).chain(self.density).collect();
        let names: Vec<_> = read.iter().map(|&index| format!("`{:.80}`", self.bundle.names[index])).collect();
        let coordinates = self.bundle.find("x").zip(self.bundle.find("y")).map(<[usize; 2]>::from);
        let steps = coordinates.and_then(|[x, y]| Some([self.steps(x, 0)?, self.steps(y, 1)?]));
        read.extend(coordinates.filter(|_| steps.is_some()).into_iter().flatten());
        let unread = (read.len() < self.bundle.names.len()).then(|| {
            format!(
                "the field is taken from {}, and not from {}",
                names.join(" and "),
                self.bundle.list(&read)
            )
        });
        let doubts =
            self.bundle.doubt.clone().into_iter().chain(steps.and_then(against_coordinates)).chain(unread);
        doubts.map(|doubt| format!("{}: {doubt}", self.path.display())).collect()
    }

    /// How the coordinate along `axis`, in the array at `index`, changes from a node to the next in x and y.
    fn steps(&mut self, index: usize, axis: usize) -> Option<[f64; 2]> {
        if let Some(line) = self.bundle.with(index, |array| array.line()).ok()? {
            let along = [axis, 1 - axis].into_iter().find(|&along| self.grid.size(along) == line.len())?;
            return Some([0, 1].map(|own| if own == along { line[1] - line[0] } else { 0.0 }));
        }
        let indexing =
            self.bundle.indexing(index, &[1]).ok().filter(|indexing| indexing.grid == self.grid)?;
        let mut corner = [[0.0; 2]; 2];
        let keep = |[x, y, _]: [usize; 3], value| {
            corner.get_mut(y).and_then(|row| row.get_mut(x)).into_iter().for_each(|own| *own = value)
        };
        self.bundle.with(index, |array| array.read(&indexing, keep)).ok()?;
        Some([corner[0][1] - corner[0][0], corner[1][0] - corner[0][0]])
    }

    /// One plane of a vorticity, two of a vector, or nine of populations.
    pub fn planes(&mut self, comm: Communicator) -> Result<Vec<Plane<f64>>> {
        let components: usize = self.arrays.iter().map(|(_, indexing)| indexing.components).sum();
        let bytes = 8 * components as u64 * self.grid.nodes().div_ceil(comm.size() as u64);
        memory::require(bytes, comm.place_on_host().1, &self.path.to_string_lossy())?;
        let mut planes = Vec::new();
        for (index, indexing) in self.arrays.clone() {
            planes.extend(self.read(index, &indexing, comm).map_err(|fault| self.fault(fault))?);
        }
        let peak = |planes: &[Plane<f64>]| {
            comm.max(
                planes.iter().flat_map(|plane| &plane.values).fold(0.0, |top, value| value.abs().max(top)),
            )
        };
        if planes.len() == 3 && peak(&planes.split_off(2)) > ROUNDING * peak(&planes) {
            let name = if self.quantity == Quantity::Force { "force" } else { "flow" };
            return Err(self.fault(format!(
                "its third component is not zero, so the {name} is not two-dimensional. To drop it, save array[..., :2]"
            )));
        }
        Ok(planes)
    }

    pub fn density(&mut self, comm: Communicator) -> Result<Option<Density>> {
        let Some(index) = self.density else { return Ok(None) };
        let mut read = || {
            if let Some(&[value]) = self.bundle.with(index, |array| array.line())?.as_deref() {
                return Ok(Density::Uniform(value));
            }
            let indexing = self.bundle.indexing(index, &[1])?;
            if indexing.grid != self.grid {
                return Err(format!(
                    "`rho` is {}, but the velocity is {}. Give them one shape",
                    indexing.grid, self.grid
                ));
            }
            Ok(Density::Field(self.read(index, &indexing, comm)?.remove(0)))
        };
        read().map(Some).map_err(|fault| self.fault(fault))
    }

    pub fn fault(&self, fault: impl std::fmt::Display) -> Error {
        Error::in_file(&self.path, fault)
    }

    fn read(&mut self, index: usize, indexing: &Indexing, comm: Communicator) -> Checked<Vec<Plane<f64>>> {
        let rows = comm.share(self.grid.ny);
        let mut planes: Vec<_> =
            (0..indexing.components).map(|_| Plane::zeros(self.grid, rows.clone())).collect();
        self.bundle.with(index, |array| {
            array.read(indexing, |[x, y, component], value| {
                if rows.contains(&y) {
                    planes[component].row_mut(y)[x] = value;
                }
            })
        })?;
        Ok(planes)
    }
}

/// Why a field whose `x` and `y` take these steps is not read as they say.
fn against_coordinates([x, y]: [[f64; 2]; 2]) -> Option<String> {
    let fault = match () {
        () if x[1].abs() > x[0].abs() => "show that its axes are swapped. Change --init-axes".into(),
        () if x[0] < 0.0 || y[1] < 0.0 => {
            "fall along an axis, so it is read as its mirror image. Flip it along that axis".into()
        }
        () if (x[0] / y[1] - 1.0).abs() > 0.01 => {
            format!(
                "are {} and {} apart, but cells are square. Interpolate it onto such cells",
                x[0] as f32, y[1] as f32
            )
        }
        () => return None,
    };
    Some(format!("the field's `x` and `y` {fault}"))
}

fn find_arrays(bundle: &mut Bundle, quantity: Quantity) -> Checked<Vec<(usize, Indexing)>> {
    const MEND: &str = "Save it with just two components, named `ux` and `uy`";
    let (components, usual): (&[usize], _) = match quantity {
        Quantity::Velocity => (&[2, 3, Q], ["velocity", "vel", "u"]),
        Quantity::Force => (&[2, 3], ["force", "acceleration", "f"]),
        Quantity::Vorticity => {
            let mend = "Save it alone, or name it `vorticity`";
            return Ok(vec![bundle.choose(&[1], &["vorticity", "omega", "vort", "w"], mend)?]);
        }
    };
    let among = |names: &[[&str; 2]]| -> Vec<_> {
        names.iter().filter_map(|[x, y]| Some([bundle.find(x)?, bundle.find(y)?])).collect()
    };
    // A force may have a velocity's names, unless something in the file is named as a force.
    let pairs = match (quantity, among(&FORCES)) {
        (Quantity::Force, forces)
            if !forces.is_empty() || usual[..2].iter().any(|name| bundle.find(name).is_some()) =>
        {
            forces
        }
        _ => among(&VELOCITIES),
    };
    let pair = match pairs[..] {
        [] => return Ok(vec![bundle.choose(components, &usual, MEND)?]),
        [pair] => pair,
        [pair, ..] if pair.map(|index| bundle.names[index].as_str()) == VELOCITIES[0] => pair,
        _ => {
            return Err(format!("it holds {}, and which pair is meant is unclear. {MEND}", bundle.list(&[])));
        }
    };
    let (x, y) = (bundle.indexing(pair[0], &[1])?, bundle.indexing(pair[1], &[1])?);
    if x.grid != y.grid {
        let [first, second] = pair.map(|index| &bundle.names[index]);
        return Err(format!("`{first}` is {}, but `{second}` is {}. Give them one shape", x.grid, y.grid));
    }
    Ok(vec![(pair[0], x), (pair[1], y)])
}
