//! The transport of an MPI job.

use super::{Communicator, Transfer, Transport};
use ::mpi::datatype::PartitionMut;
use ::mpi::environment::Universe;
use ::mpi::request::{self, WaitGuard};
use ::mpi::topology::SimpleCommunicator;
use ::mpi::traits::{Communicator as _, CommunicatorCollectives, Destination, Source};
use std::time::{Duration, Instant};

const DATA: i32 = 0;
const FAILURE: i32 = 1;
/// The tags of an exchange's transfers count up from here.
const EXCHANGE: i32 = 2;

/// MPI counts in `i32`, so longer messages go in pieces.
const PIECE: usize = 1 << 30;

/// How long a rank that has failed waits to hear whether the others have failed too.
const PATIENCE: Duration = Duration::from_secs(2);

struct World {
    rank: usize,
    size: usize,
    place_on_host: (usize, usize),
}

/// This process's membership of the job. Dropping it ends MPI in an orderly way.
pub struct Session {
    _universe: Universe,
    pub comm: Communicator,
}

fn world() -> SimpleCommunicator {
    SimpleCommunicator::world()
}

impl Session {
    /// `None` if the program that uses this library has started MPI itself.
    pub fn join() -> Option<Self> {
        let (universe, _) = ::mpi::initialize_with_threading(::mpi::Threading::Funneled)?;
        let host = world().split_shared(world().rank());
        let transport = World {
            rank: world().rank() as usize,
            size: world().size() as usize,
            place_on_host: (host.rank() as usize, host.size() as usize),
        };
        let comm = if transport.size > 1 {
            Communicator(Some(Box::leak(Box::new(transport))))
        } else {
            Communicator::SINGLE
        };
        Some(Self { _universe: universe, comm })
    }

    /// Has the lowest rank that failed `report`. Returns if all failed, and else aborts the job,
    /// since the others may be waiting for this rank.
    pub fn fail(&self, status: u8, report: impl FnOnce()) {
        let (world, start) = (world(), Instant::now());
        for other in (0..world.size()).filter(|&other| other != world.rank()) {
            world.process_at_rank(other).send_with_tag(&status, FAILURE);
        }
        let (mut failed, mut lowest) = (1, world.rank());
        while failed < world.size() && start.elapsed() < PATIENCE {
            match world.any_process().immediate_matched_probe_with_tag(FAILURE) {
                Some((message, note)) => {
                    message.matched_receive::<u8>();
                    (failed, lowest) = (failed + 1, lowest.min(note.source_rank()));
                }
                None => std::thread::sleep(Duration::from_millis(2)),
            }
        }
        if lowest == world.rank() {
            report();
        } else if failed < world.size() {
            std::thread::sleep(2 * PATIENCE);
        }
        if failed < world.size() {
            world.abort(status.into());
        }
    }
}

impl Transport for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn place_on_host(&self) -> (usize, usize) {
        self.place_on_host
    }

    fn all_gather(&self, bytes: &[u8]) -> Vec<u8> {
        let mut counts = vec![0_i32; self.size];
        world().all_gather_into(&(bytes.len() as i32), &mut counts[..]);
        let starts: Vec<i32> =
            counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect();
        // Open MPI takes the dangling address of an empty Rust slice for MPI_IN_PLACE.
        let own = [bytes, &[0]].concat();
        let mut all = vec![0_u8; counts.iter().sum::<i32>() as usize];
        if !all.is_empty() {
            world().all_gather_varcount_into(
                &own[..bytes.len()],
                &mut PartitionMut::new(&mut all[..], counts, starts),
            );
        }
        all
    }

    fn send(&self, to: usize, bytes: &[u8]) {
        world().process_at_rank(to as i32).send_with_tag(bytes, DATA);
    }

    fn receive(&self, from: usize, bytes: &mut [u8]) {
        world().process_at_rank(from as i32).receive_into_with_tag(bytes, DATA);
    }

    fn exchange(&self, transfers: Vec<Transfer<'_>>, meanwhile: &mut dyn FnMut()) {
        let world = world();
        request::scope(|scope| {
            let mut pending = Vec::new();
            for (tag, Transfer { to, outgoing, from, incoming }) in (EXCHANGE..).zip(transfers) {
                let (to, from) = (world.process_at_rank(to as i32), world.process_at_rank(from as i32));
                pending.extend(
                    incoming.chunks_mut(PIECE).map(|piece| {
                        WaitGuard::from(from.immediate_receive_into_with_tag(scope, piece, tag))
                    }),
                );
                pending.extend(
                    outgoing
                        .chunks(PIECE)
                        .map(|piece| WaitGuard::from(to.immediate_send_with_tag(scope, piece, tag))),
                );
            }
            meanwhile();
        });
    }
}
