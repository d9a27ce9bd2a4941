//! Finds the field that is meant among a file's arrays. Each rank keeps only its own rows.

use super::array::{Axes, Checked, Indexing};
use super::bundle::Bundle;
use crate::communicator::Communicator;
use crate::communicator::memory;
use crate::error::{Error, Result};
use crate::numerics::lattice::{Grid, MIN_SIDE, Q};
use crate::numerics::plane::Plane;
use std::path::{Path, PathBuf};

/// What people call two components, in lower case and without underscores.
const PAIRS: [[&str; 2]; 7] = [
    ["ux", "uy"],
    ["u", "v"],
    ["vx", "vy"],
    ["velocityx", "velocityy"],
    ["fx", "fy"],
    ["ax", "ay"],
    ["forcex", "forcey"],
];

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
    pub fn open(path: &Path, axes: Axes, quantity: Quantity) -> Result<Self> {
        let file = super::open(path)?;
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
        let read: Vec<_> = self.arrays.iter().map(|&(index, _)| index).chain(self.density).collect();
        let unread = (read.len() < self.bundle.names.len()).then(|| {
            let names: Vec<_> =
                read.iter().map(|&index| format!("`{:.80}`", self.bundle.names[index])).collect();
            format!("of its arrays, {} only count, and not {}", names.join(", "), self.bundle.list(&read))
        });
        let doubts = self.bundle.doubt.clone().into_iter().chain(unread);
        doubts.map(|doubt| format!("{}: {doubt}", self.path.display())).collect()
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
        if planes.len() == 3 && comm.any(planes.remove(2).values.iter().any(|&w| w != 0.0)) {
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
            if let Some(value) = self.bundle.with(index, |array| array.scalar())? {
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

fn find_arrays(bundle: &mut Bundle, quantity: Quantity) -> Checked<Vec<(usize, Indexing)>> {
    const MEND: &str = "Save the components by name, as with numpy.savez(file, ux=ux, uy=uy)";
    let (components, usual): (&[usize], _) = match quantity {
        Quantity::Velocity => (&[2, 3, Q], ["velocity", "vel", "u"]),
        Quantity::Force => (&[2, 3], ["force", "acceleration", "f"]),
        Quantity::Vorticity => {
            let mend = "Save it alone, or by name, as with numpy.savez(file, vorticity=w)";
            return Ok(vec![bundle.choose(&[1], &["vorticity", "omega", "vort"], mend)?]);
        }
    };
    let pairs = PAIRS.iter().filter_map(|[x, y]| Some([bundle.find(x)?, bundle.find(y)?]));
    let pair = match pairs.collect::<Vec<_>>()[..] {
        [] => return Ok(vec![bundle.choose(components, &usual, MEND)?]),
        [pair] => pair,
        [pair, ..] if pair.map(|index| bundle.names[index].as_str()) == PAIRS[0] => pair,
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
