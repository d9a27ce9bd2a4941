// The stored lattice: rows of nine planes, each holding f − W after the last collision.
// A slab wraps round in x and in y; where it has halo rows, they absorb the false wrap in y.

override NX: u32;
// Floats from one plane of a row to the next.
override PITCH: u32;
// Whether the domain has walls, openings or obstacles.
override BOUNDED: bool = false;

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

// Streaming: each population comes from the neighbour behind it.
fn pull(node: vec2u) -> Nine {
    let x = around(node.x, NX);
    let row = around(node.y, params.rows) * (9u * PITCH);
    return Nine(
        vec3f(source[row.z + x.z], source[row.z + x.y + PITCH], source[row.z + x.x + 2u * PITCH]),
        vec3f(source[row.y + x.z + 3u * PITCH], source[row.y + x.y + 4u * PITCH], source[row.y + x.x + 5u * PITCH]),
        vec3f(source[row.x + x.z + 6u * PITCH], source[row.x + x.y + 7u * PITCH], source[row.x + x.x + 8u * PITCH]),
    );
}

fn index_of(node: vec2u) -> u32 {
    return node.y * (9u * PITCH) + node.x;
}

// The node's own stored populations.
fn load(node: vec2u) -> Nine {
    let i = index_of(node);
    return Nine(
        vec3f(source[i], source[i + PITCH], source[i + 2u * PITCH]),
        vec3f(source[i + 3u * PITCH], source[i + 4u * PITCH], source[i + 5u * PITCH]),
        vec3f(source[i + 6u * PITCH], source[i + 7u * PITCH], source[i + 8u * PITCH]),
    );
}

fn store(node: vec2u, f: Nine) {
    let i = index_of(node);
    destination[i] = f.south.x;
    destination[i + PITCH] = f.south.y;
    destination[i + 2u * PITCH] = f.south.z;
    destination[i + 3u * PITCH] = f.middle.x;
    destination[i + 4u * PITCH] = f.middle.y;
    destination[i + 5u * PITCH] = f.middle.z;
    destination[i + 6u * PITCH] = f.north.x;
    destination[i + 7u * PITCH] = f.north.y;
    destination[i + 8u * PITCH] = f.north.z;
}

// The node's acceleration, and the viscosity that a layer adds.
fn load_drive(node: vec2u) -> vec3f {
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

fn collide_at(f: Nine, drive: vec3f, step: u32) -> Collided {
    return collide(f, params.rates, vec3f(drive.xy * ramp(step), drive.z));
}
