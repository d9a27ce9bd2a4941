//! Values at the nodes of a grid, in memory.

use crate::communicator::Communicator;
use crate::error::{Result, refuse};
use crate::numerics::grid::Grid;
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
        Self::on(Grid::flat(nx, ny), values)
    }

    /// The same with the shape (nz, ny, nx, components).
    pub fn new_3d(nx: usize, ny: usize, nz: usize, values: &[f64]) -> Result<Self> {
        Self::on(Grid { nx, ny, nz }, values)
    }

    pub(crate) fn on(grid: Grid, values: &[f64]) -> Result<Self> {
        let nodes = grid.sizes().into_iter().fold(1, usize::saturating_mul);
        if values.is_empty() || !values.len().is_multiple_of(nodes) {
            refuse!("{} values do not fill a grid of {grid}. Give as many for each node", values.len());
        }
        let components = values.len() / nodes;
        let plane = |first: usize| values[first..].iter().step_by(components).copied().collect();
        Ok(Self {
            planes: (0..components).map(|first| Plane::new(grid, 0..grid.rows(), plane(first))).collect(),
        })
    }

    /// From the values at each node (x, y).
    pub fn from_fn<const N: usize>(
        nx: usize,
        ny: usize,
        mut values: impl FnMut(usize, usize) -> [f64; N],
    ) -> Self {
        Self::from_fn_3d(nx, ny, 1, |x, y, _| values(x, y))
    }

    /// From the values at each node (x, y, z).
    pub fn from_fn_3d<const N: usize>(
        nx: usize,
        ny: usize,
        nz: usize,
        mut values: impl FnMut(usize, usize, usize) -> [f64; N],
    ) -> Self {
        const { assert!(N > 0, "a node needs a value") };
        let (grid, mut planes) = (Grid { nx, ny, nz }, [const { Vec::new() }; N]);
        for (x, line) in (0..ny * nz).flat_map(|line| (0..nx).map(move |x| (x, line))) {
            planes
                .iter_mut()
                .zip(values(x, line % ny, line / ny))
                .for_each(|(plane, value)| plane.push(value));
        }
        Self { planes: planes.map(|plane| Plane::new(grid, 0..grid.rows(), plane)).into() }
    }

    /// Collective. Its planes, if they are `count` finite ones on `grid`; else what is wrong.
    pub(crate) fn into_planes(
        self,
        count: usize,
        grid: Grid,
        comm: Communicator,
    ) -> Result<Vec<Plane<f64>>, String> {
        let (own, components) = (self.planes[0].grid, self.planes.len());
        if own != grid {
            return Err(format!("it is {own}, but the grid is {grid}"));
        }
        if comm.any(self.planes.iter().flat_map(|plane| &plane.values).any(|value| !value.is_finite())) {
            return Err("it holds a value that is not finite".into());
        }
        (components == count)
            .then_some(self.planes)
            .ok_or_else(|| format!("it has {components} values a node, not {count}"))
    }
}

impl std::fmt::Debug for Array {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Array({} × {})", self.planes[0].grid, self.planes.len())
    }
}
