// Nodes that do not simply stream.
// The kernel supplies `neighbour`, which reads a post-collision population near a node.

// A node's word: these flags, and above them its place in `boundary_nodes` counted from one.
const SOLID: u32 = 1u;
const BLOCKED_WEST: u32 = 2u;
const BLOCKED_SOUTH: u32 = 8u;
const FLAG_BITS: u32 = 5u;

struct BoundaryNode {
    x: u32,
    y: u32,
    first_link: u32,
    // A bit for each direction that has a link; none for a solid node. From bit 16 on, the same
    // for the links through an outlet.
    directions: u32,
}

struct Link {
    // The near tap's byte, the far tap's byte, the heading plus one in x and in y, and KEEPS_MASS.
    code: u32,
    weight: f32,
    push: f32,
}

const KEEPS_MASS: u32 = 0x1000000u;

const SOUND_SPEED: f32 = 0.57735027;

@group(0) @binding(6) var<storage, read> words: array<u32>;
@group(0) @binding(7) var<storage, read> boundary_nodes: array<BoundaryNode>;
@group(0) @binding(8) var<storage, read> links: array<Link>;

struct Gathered {
    f: Nine,
    // The momentum given to obstacles.
    force: vec2f,
}

// What the links of one node share and add up.
struct Walk {
    node: vec2u,
    directions: u32,
    next_link: u32,
    ramp: f32,
    lost_mass: f32,
    force: vec2f,
}

fn word_of(node: vec2u) -> u32 {
    if !BOUNDED {
        return 0u;
    }
    return words[words[segment_of(node)] + node.x % SEGMENT];
}

// A tap's byte holds its direction, then its offset plus one in x and in y.
fn tap(node: vec2u, code: u32) -> f32 {
    return neighbour(node, code & 15u, vec2u(code >> 4u, code >> 6u) & vec2u(3u));
}

fn follow(walk: ptr<function, Walk>, direction: u32, streamed: f32) -> f32 {
    if (((*walk).directions >> direction) & 1u) == 0u {
        return streamed;
    }
    let link = links[(*walk).next_link];
    (*walk).next_link++;
    let near = tap((*walk).node, link.code);
    let far = tap((*walk).node, link.code >> 8u);
    let value = fma((*walk).ramp, link.push, fma(link.weight, far - near, near));
    if (link.code & KEEPS_MASS) != 0u {
        (*walk).lost_mass += near - value;
    }
    let heading = vec2f((vec2u(link.code) >> vec2u(16u, 18u)) & vec2u(3u)) - 1.0;
    (*walk).force += heading * (near + value);
    return value;
}

// Σ (c · normal) f
fn along(f: Nine, normal: vec2f) -> f32 {
    let columns = f.south + f.middle + f.north;
    return dot(normal, vec2f(columns.z - columns.x, dot(f.north - f.south, vec3f(1.0))));
}

// `domain/outlet.rs` has the equation. The outlet is in `links`, from `first` on.
fn outlet_correction(first: u32, ramp: f32, own: Nine, f: Nine) -> f32 {
    let normal = vec2f(links[first].weight, links[first].push);
    let relaxation = links[first + 1u].weight;
    let gain = links[first + 1u].push;
    let acceleration = links[first + 2u].weight;
    let friction = links[first + 2u].push;
    let entry_loss = links[first + 3u].weight;

    let change = Nine(f.south - own.south, f.middle - own.middle, f.north - own.north);
    let excess = total(own);
    let outflow = along(own, normal);
    let rise = SOUND_SPEED * total(change) - along(change, normal);
    var carried = 0.0;
    if normal.y == 0.0 {
        let on_axis = change.south.y + change.middle.y + change.north.y;
        let skew = select(change.north.z - change.south.z, change.north.x - change.south.x, normal.x > 0.0);
        carried = 1.5 * max(outflow, 0.0) * on_axis + 3.0 * along(own, vec2f(0.0, 1.0)) * skew;
    } else if normal.x == 0.0 {
        let on_axis = change.middle.x + change.middle.y + change.middle.z;
        let skew = select(change.north.z - change.north.x, change.south.z - change.south.x, normal.y > 0.0);
        carried = 1.5 * max(outflow, 0.0) * on_axis + 3.0 * along(own, vec2f(1.0, 0.0)) * skew;
    }
    let forced = ramp * acceleration * (1.0 + excess) - friction * outflow;
    let inflow = min(outflow, 0.0);
    let surplus = fma(entry_loss * inflow, inflow, excess);
    return gain * (forced + carried - relaxation * surplus - rise);
}

// One for each of the lowest three bits that is set.
fn three_bits(bits: u32) -> vec3f {
    return vec3f((vec3u(bits) >> vec3u(0u, 1u, 2u)) & vec3u(1u));
}

// Corrects the `streamed` populations of a boundary node whose last collision left `own`.
fn gather(boundary: BoundaryNode, node: vec2u, streamed: Nine, own: Nine, step: u32) -> Gathered {
    if boundary.directions == 0u {
        return Gathered();
    }
    // At the origin the stored populations stream straight into the given state.
    let directions = select(boundary.directions, 0u, step == params.origin);
    var walk = Walk(node, directions, boundary.first_link, ramp(step), 0.0, vec2f());
    var f = streamed;
    f.south.x = follow(&walk, 0u, f.south.x);
    f.south.y = follow(&walk, 1u, f.south.y);
    f.south.z = follow(&walk, 2u, f.south.z);
    f.middle.x = follow(&walk, 3u, f.middle.x);
    f.middle.z = follow(&walk, 5u, f.middle.z);
    f.north.x = follow(&walk, 6u, f.north.x);
    f.north.y = follow(&walk, 7u, f.north.y);
    f.north.z = follow(&walk, 8u, f.north.z);
    f.middle.y += walk.lost_mass;
    let copied = directions >> 16u;
    if copied != 0u {
        let correction = outlet_correction(walk.next_link, walk.ramp, own, f) / 36.0;
        f.south += correction * vec3f(1.0, 4.0, 1.0) * three_bits(copied);
        f.middle += correction * 4.0 * three_bits(copied >> 3u);
        f.north += correction * vec3f(1.0, 4.0, 1.0) * three_bits(copied >> 6u);
    }
    return Gathered(f, walk.force);
}
