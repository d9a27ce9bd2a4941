// The stored lattice: rows with a plane for each direction, which holds f − W after the last collision. In 3D a
// row has all the nodes of one z. A slab wraps round; where it has halo rows, they absorb the false wrap.

override NX: u32;
override ROW_NODES: u32;
// Floats from one plane of a row to the next.
override PITCH: u32;
// Whether the domain has walls, openings or obstacles.
override BOUNDED: bool = false;
// The layers of nodes that `domain/screen.rs` projects. Only a 3D domain may have any.
override SCREEN_AXIS: u32 = 0u;
override SCREEN_START: u32 = 0u;
override SCREEN_DEPTH: u32 = 0u;

struct Params {
    rates: Rates,
    ramp_steps: f32,
    rows: u32,
    // The steps of a multi-step pass, and those that the slab has taken before it in this round.
    steps: u32,
    taken: u32,
    boundary_nodes: u32,
    // The first row that the slab owns.
    first_owned: u32,
    // The step whose populations were given, and not streamed.
    origin: u32,
    // The blocks that the multi-step kernel with links has to step, and where `words` lists them.
    blocks: u32,
    first_block: u32,
    // Which rows `d3q27/observe.wgsl` observes.
    border: u32,
    // Those that `forces.wgsl` observes, and where it writes.
    touches: u32,
    first_force: u32,
    // The number, in the whole lattice, of the first row that the slab owns.
    first_row: u32,
}

struct Clock {
    step: u32,
    // Those that have finished. Work that a driver drops leaves the count short.
    workgroups: atomic<u32>,
}

@group(0) @binding(0) var<uniform> params: Params;
// The step at which all slabs began this round.
@group(0) @binding(1) var<uniform> round_start: u32;
@group(0) @binding(2) var<storage, read_write> next_clock: Clock;
@group(0) @binding(3) var<storage, read> source: array<f32>;
@group(0) @binding(4) var<storage, read_write> destination: array<f32>;
@group(0) @binding(5) var<storage, read> drives: array<u32>;

// `drives` and `words` start with the place of each segment of a row; `segments.rs` packs them.
const SEGMENT: u32 = 64u;

fn segment_of(node: vec2u) -> u32 {
    return node.y * (PITCH / SEGMENT) + node.x / SEGMENT;
}

// The step of the source.
fn clock() -> u32 {
    return round_start + params.taken;
}

fn is_screened(node: vec2u) -> bool {
    if SCREEN_DEPTH == 0u {
        return false;
    }
    let z = node.y - params.first_owned + params.first_row;
    let layer = select(select(z, node.x / NX, SCREEN_AXIS == 1u), node.x % NX, SCREEN_AXIS == 0u);
    return layer >= SCREEN_START && layer < SCREEN_START + SCREEN_DEPTH;
}

// Every kernel ends with this.
fn count_workgroup(lane: u32) {
    if lane == 0u {
        atomicAdd(&next_clock.workgroups, 1u);
    }
}

// The index of the previous, the same and the next of `size` positions, wrapping round.
fn around(position: u32, size: u32) -> vec3u {
    let next = position + 1u;
    return vec3u(select(position, size, position == 0u) - 1u, position, select(next, 0u, next == size));
}

// The first three planes of the node's drive: its acceleration, and in 2D the viscosity that a layer adds.
fn first_drives(node: vec2u) -> vec3f {
    if !FORCED {
        return vec3f();
    }
    let i = drives[segment_of(node)] + node.x % SEGMENT;
    return bitcast<vec3f>(vec3u(drives[i], drives[i + SEGMENT], drives[i + 2u * SEGMENT]));
}

fn ramp(step: u32) -> f32 {
    let t = f32(step) / max(params.ramp_steps, 1.0);
    return select(t * t * t * fma(t, fma(6.0, t, -15.0), 10.0), 1.0, f32(step) >= params.ramp_steps);
}
