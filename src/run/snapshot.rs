//! Snapshots. The fields are copied off the device, and analysed and written while it steps on.

use crate::backend::Problem;
use crate::case::Plan;
use crate::domain::derivative;
use crate::domain::flag;
use crate::error::{Error, IoContext, Result};
use crate::numerics::plane::{Plane, Real};
use crate::numerics::spectrum::shells;
use crate::numerics::vortices::VortexCounter;
use crate::run::output::folder::Folder;
use crate::run::output::picture::Picture;
use crate::run::output::table::{self, Log};
use crate::run::output::{names, npy, vtk};
use crate::simulation::Field;
use crate::simulation::Simulation;
use crate::simulation::Statistics;
use crate::simulation::flow::taylor_green;
use std::ops::Range;
use std::sync::Arc;
use std::thread::JoinHandle;

/// A snapshot's step, and its row of `snapshots.csv`.
type Summary = (u64, f64, Vec<f64>);

pub struct Snapshots {
    /// The root's, like the log.
    folder: Option<Arc<Folder>>,
    log: Option<Log>,
    value_bytes: usize,
    writing: Option<JoinHandle<Result<Summary>>>,
}

/// The vorticity at the ends of the colour map: a little under the start's peaks, or what the
/// driving will make.
pub fn colour_scale(plan: &Plan, start: &Statistics) -> f64 {
    let shear = (4.0 / plan.length).max(3.0 * plan.domain.forcing.sine_waves as f64 / plan.grid.ny as f64);
    let driven = if plan.is_driven() { plan.u0 * shear } else { 0.0 };
    Some((3.0 * (2.0 * start.enstrophy.mean).sqrt()).max(driven)).filter(|&scale| scale > 0.0).unwrap_or(1e-3)
}

/// Of `snapshots.csv`, after the step and the time.
pub fn columns(plan: &crate::simulation::Parameters) -> Vec<String> {
    ["vortices"]
        .into_iter()
        .chain(plan.has_analytic_solution().then_some("error"))
        .map(String::from)
        .collect()
}

impl Snapshots {
    pub fn open(folder: Option<Arc<Folder>>, simulation: &Simulation, value_bytes: usize) -> Result<Self> {
        let columns = columns(&simulation.parameters);
        // A checkpoint vouches for the snapshot of its own step too.
        let first_dropped = if simulation.step == 0 { 0 } else { simulation.step + 1 };
        let log =
            folder.as_deref().map(|folder| Log::open(folder, names::SNAPSHOTS, &columns, first_dropped));
        Ok(Self { log: log.transpose()?, folder, value_bytes, writing: None })
    }

    /// Collective. `plan` has the colour scale.
    pub fn take(&mut self, simulation: &mut Simulation, plan: &Plan, statistics: &Statistics) -> Result<()> {
        self.finish()?;
        let is_written = self.log.as_ref().is_some_and(|log| log.last_step == Some(simulation.step));
        match self.value_bytes {
            _ if simulation.problem.comm.any(is_written) => Ok(()),
            4 => self.capture::<f32>(simulation, plan, statistics),
            _ => self.capture::<f64>(simulation, plan, statistics),
        }
    }

    fn capture<T: Real>(
        &mut self,
        simulation: &mut Simulation,
        plan: &Plan,
        statistics: &Statistics,
    ) -> Result<()> {
        let others =
            plan.output.fields.iter().filter(|field| !matches!(field, Field::Velocity | Field::Vorticity));
        let snapshot = Snapshot::<T> {
            velocity: simulation.planes(Field::Velocity)?,
            others: others.map(|&field| Ok((field, simulation.planes(field)?))).collect::<Result<_>>()?,
            mean_square_vorticity: 2.0 * statistics.enstrophy.mean,
            step: simulation.step,
            plan: plan.clone(),
            problem: Arc::clone(&simulation.problem),
            folder: self.folder.clone(),
        };
        // Ranks talk to one another from their main threads only.
        if !simulation.problem.comm.is_single() {
            return self.log(snapshot.write()?);
        }
        let writer = std::thread::Builder::new().spawn(move || snapshot.write());
        self.writing =
            Some(writer.map_err(|error| Error::Device(format!("cannot start a thread: {error}")))?);
        Ok(())
    }

    fn log(&mut self, (step, time, values): Summary) -> Result<()> {
        (self.log.as_mut()).map_or(Ok(()), |log| log.append(step, time, values).and_then(|()| log.sync()))
    }

    /// Reports a write that has failed, without waiting for one that is under way.
    pub fn check(&mut self) -> Result<()> {
        if self.writing.as_ref().is_some_and(JoinHandle::is_finished) { self.finish() } else { Ok(()) }
    }

    pub fn finish(&mut self) -> Result<()> {
        match self.writing.take().map(JoinHandle::join) {
            None => Ok(()),
            Some(Ok(summary)) => self.log(summary?),
            Some(Err(panic)) => std::panic::resume_unwind(panic),
        }
    }
}

/// This rank's rows of one step's fields.
struct Snapshot<T> {
    velocity: Vec<Plane<T>>,
    others: Vec<(Field, Vec<Plane<T>>)>,
    mean_square_vorticity: f64,
    step: u64,
    plan: Plan,
    problem: Arc<Problem>,
    folder: Option<Arc<Folder>>,
}

impl<T: Real> Snapshot<T> {
    fn write(mut self) -> Result<Summary> {
        let vorticity = [derivative::vorticity(self.problem.comm, &self.problem.domain, &mut self.velocity)];
        self.write_fields(&vorticity)?;
        if self.plan.is_periodic() {
            self.write_spectrum(&vorticity)?;
        }
        let mut values = vec![self.draw_and_count(&vorticity)? as f64];
        values.extend(self.plan.has_analytic_solution().then(|| {
            let amplitude = self.plan.u0 * 0.5_f64.powf(self.plan.time(self.step));
            taylor_green::error(self.problem.comm, &self.velocity, amplitude)
        }));
        Ok((self.step, self.plan.time(self.step), values))
    }

    /// Streams planes to the root, with each node's components together.
    fn gather_rows(
        &self,
        planes: &[Plane<T>],
        write: impl FnMut(Range<usize>, &[T]) -> Result<()>,
    ) -> Result<()> {
        let (grid, count) = (self.plan.grid, planes.len());
        let interleave = |rows: Range<usize>, out: &mut [T]| {
            for (component, plane) in planes.iter().enumerate() {
                let values = &plane.values[(rows.start - plane.rows.start) * grid.nx..];
                out[component..].iter_mut().step_by(count).zip(values).for_each(|(out, &value)| *out = value);
            }
            Ok(())
        };
        self.problem.comm.gather_rows((grid.ny, count * grid.nx, grid.chunk_rows()), interleave, write)
    }

    fn write_fields(&self, vorticity: &[Plane<T>]) -> Result<()> {
        let (folder, grid, output) = (self.folder.as_deref(), self.plan.grid, &self.plan.output);
        let image = folder
            .filter(|_| output.vtk)
            .map(|folder| vtk::Image::begin::<T>(folder, self.step, grid, &output.fields));
        let mut image = image.transpose()?;
        for &field in &output.fields {
            let planes = match self.others.iter().find(|(other, _)| *other == field) {
                Some((_, planes)) => planes,
                None if field == Field::Velocity => &self.velocity,
                None => vorticity,
            };
            let array = folder
                .map(|folder| npy::begin::<T>(folder, &names::array(field, self.step), grid, planes.len()));
            let mut array = array.transpose()?;
            self.gather_rows(planes, |rows, values| {
                array.iter_mut().try_for_each(|array| array.write(bytemuck::cast_slice(values)))?;
                image.iter_mut().try_for_each(|image| image.add(field, rows.start, values))
            })?;
            array.map_or(Ok(()), |array| array.commit())?;
        }
        image.map_or(Ok(()), vtk::Image::commit)
    }

    fn write_spectrum(&self, vorticity: &[Plane<T>]) -> Result<()> {
        let [energy, enstrophy] =
            [&self.velocity[..], vorticity].map(|planes| shells(self.problem.comm, planes));
        let rows = (0..energy.len()).map(|k| [k as f64, energy[k], enstrophy[k]].map(table::number));
        let csv = table::to_csv([["k", "energy", "enstrophy"].map(String::from)].into_iter().chain(rows));
        self.folder.as_deref().map_or(Ok(()), |folder| folder.write(&names::spectrum(self.step), csv))
    }

    /// Writes the picture, and returns the number of vortices.
    fn draw_and_count(&self, vorticity: &[Plane<T>; 1]) -> Result<usize> {
        let (domain, comm, grid) = (&self.problem.domain, self.problem.comm, self.plan.grid);
        let sum = comm.sum(vorticity[0].values.iter().map(|value| value.f64()).sum());
        let fluid_in = |y: usize| {
            grid.nx - domain.flags(y as isize).iter().filter(|&flags| flags & flag::SOLID != 0).count()
        };
        let mean = sum / comm.sum(self.problem.rows().map(fluid_in).sum::<usize>() as f64);
        let deviation = (self.mean_square_vorticity - mean * mean).max(0.0).sqrt();
        let mut counter =
            VortexCounter::new(2.0 * deviation, [0, 1].map(|axis| domain.layout.sides.is_periodic(axis)));

        // Only a node's owner knows that it is solid, and says so with a NaN.
        let mark_solids = |rows: Range<usize>, out: &mut [T]| {
            for (y, row) in rows.map(|y| y as isize).zip(out.chunks_mut(grid.nx)) {
                row.copy_from_slice(vorticity[0].row(y));
                let solids =
                    row.iter_mut().zip(domain.flags(y)).filter(|(_, flags)| *flags & flag::SOLID != 0);
                solids.for_each(|(value, _)| *value = T::nan());
            }
            Ok(())
        };
        let mut picture = Picture::new(grid);
        comm.gather_rows((grid.ny, grid.nx, grid.chunk_rows()), mark_solids, |rows, values| {
            for (y, row) in rows.zip(values.chunks(grid.nx)) {
                picture.add_row(y, row);
                counter.add_row(row);
            }
            Ok(())
        })?;
        if let Some(folder) = &self.folder {
            let png = picture.to_png(self.plan.output.vorticity_scale.unwrap_or(1.0));
            folder.write(&names::picture(self.step), png.cannot("write", folder.path())?)?;
        }
        Ok(counter.count())
    }
}
