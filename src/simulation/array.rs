//! Values at the nodes of a grid, in memory.

use crate::communicator::Communicator;
use crate::error::{Result, refuse};
use crate::numerics::lattice::Grid;
use crate::numerics::plane::Plane;

/// The same number of values at each node of a grid.
#[derive(Clone)]
pub struct Array {
    /// This rank's rows of each component. There is one at least.
    pub(crate) planes: Vec<Plane<f64>>,
}

impl Array {
    /// From values in C order with the shape (ny, nx, components), as
    /// [`Simulation::field`](crate::Simulation::field) gives them.
    pub fn new(nx: usize, ny: usize, values: &[f64]) -> Result<Self> {
        let nodes = nx.saturating_mul(ny);
        if values.is_empty() || !values.len().is_multiple_of(nodes) {
            refuse!("{} values do not fill a grid of {nx} × {ny}. Give as many for each node", values.len());
        }
        let components = values.len() / nodes;
        let plane = |first: usize| values[first..].iter().step_by(components).copied().collect();
        Ok(Self {
            planes: (0..components).map(|first| Plane::new(Grid { nx, ny }, 0..ny, plane(first))).collect(),
        })
    }

    /// From the values at each node (x, y).
    pub fn from_fn<const N: usize>(
        nx: usize,
        ny: usize,
        mut values: impl FnMut(usize, usize) -> [f64; N],
    ) -> Self {
        const { assert!(N > 0, "a node needs a value") };
        let mut planes = [const { Vec::new() }; N];
        for (x, y) in (0..ny).flat_map(|y| (0..nx).map(move |x| (x, y))) {
            planes.iter_mut().zip(values(x, y)).for_each(|(plane, value)| plane.push(value));
        }
        Self { planes: planes.map(|plane| Plane::new(Grid { nx, ny }, 0..ny, plane)).into() }
    }

    /// Collective. Its planes, if they are `N` finite ones on `grid`; else what is wrong.
    pub(crate) fn into_planes<const N: usize>(
        self,
        grid: Grid,
        comm: Communicator,
    ) -> Result<[Plane<f64>; N], String> {
        let (own, components) = (self.planes[0].grid, self.planes.len());
        if own != grid {
            return Err(format!("it is {own}, but the grid is {grid}"));
        }
        if comm.any(self.planes.iter().flat_map(|plane| &plane.values).any(|value| !value.is_finite())) {
            return Err("it holds a value that is not finite".into());
        }
        self.planes.try_into().map_err(|_| format!("it has {components} values a node, not {N}"))
    }
}

impl std::fmt::Debug for Array {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Array({} × {})", self.planes[0].grid, self.planes.len())
    }
}
