//! Takes snapshots, which are analysed and written while the device steps on.

use super::{Control, Made, Observer, ObserverError, Recorder, Row, Schedule, Shared, Simulation};
use crate::numerics::plane::Real;
use crate::run::output::names;
use crate::run::output::picture::colour_scale;
use crate::run::output::snapshot::{self, Snapshot};

struct Snapshots<'a, 'b> {
    recorder: Shared<'a, 'b>,
    /// Often, so that a write which has failed soon ends the run.
    schedule: Schedule,
}

pub fn new<'a>(recorder: Shared<'a, '_>) -> Made<'a> {
    let mut own = recorder.borrow_mut();
    let (columns, step) = (snapshot::columns(&own.record.plan), own.record.steps_done);
    // A checkpoint vouches for the snapshot of its own step too.
    own.declare(names::SNAPSHOTS, columns, if step == 0 { 0 } else { step + 1 })?;
    Ok(Some(Box::new(Snapshots { recorder, schedule: Schedule::Often })))
}

fn take<T: Real>(recorder: &mut Recorder, simulation: &mut Simulation) -> crate::Result<()> {
    let (step, comm) = (simulation.step(), simulation.problem.comm);
    let _phase = recorder.listener.phase("Taking a snapshot");
    recorder.join()?;
    if comm.any(recorder.has_row(names::SNAPSHOTS, step)) {
        return Ok(());
    }
    if recorder.record.plan.output.vorticity_scale.is_none() {
        let scale = colour_scale(&recorder.record.plan, &simulation.statistics()?);
        recorder.record.plan.output.vorticity_scale = Some(scale);
        recorder.write_record()?;
    }
    let snapshot = Snapshot::<T>::take(simulation, &recorder.record.plan, recorder.folder.clone())?;
    let write = move || Ok(Row { table: names::SNAPSHOTS, step, values: snapshot.write()? });
    // Ranks talk to one another from their main threads only.
    if comm.is_single() { recorder.spawn(write) } else { recorder.append(write()?) }
}

impl Observer for Snapshots<'_, '_> {
    fn schedule(&self) -> Schedule {
        self.schedule
    }

    fn observe(&mut self, simulation: &mut Simulation, is_last: bool) -> Result<Control, ObserverError> {
        let mut recorder = self.recorder.borrow_mut();
        let (step, every) = (simulation.step(), recorder.record.plan.output.snapshot_every);
        self.schedule = Schedule::often_and_after(step, every);
        match simulation.value_bytes() {
            _ if !is_last && !step.is_multiple_of(every) => recorder.poll()?,
            4 => take::<f32>(&mut recorder, simulation)?,
            _ => take::<f64>(&mut recorder, simulation)?,
        }
        Ok(Control::Continue)
    }

    fn finish(&mut self) -> Result<(), ObserverError> {
        let mut recorder = self.recorder.borrow_mut();
        let _phase = recorder.listener.phase("Writing the last snapshot");
        Ok(recorder.join()?)
    }
}
