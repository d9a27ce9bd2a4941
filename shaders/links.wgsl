// The links of nodes that do not simply stream.
// The kernel supplies `neighbour`, which reads a post-collision population near a node.

// A node's word: these flags, and above them its place in `boundary_nodes` counted from one.
const SOLID: u32 = 1u;
// No fluid towards low x. The next bit is for high x, and those of y and z follow.
const BLOCKED: u32 = 2u;
const FLAG_BITS: u32 = 7u;

struct BoundaryNode {
    x: u32,
    y: u32,
    first_link: u32,
    // A bit for each direction that has a link; none for a solid node.
    directions: u32,
    // Those of the links through an outlet; or, in the list of touches, of the links that meet the obstacle.
    marked: u32,
    // The shares of the damping that follows the collision.
    projection: f32,
    relaxation: f32,
}

struct Link {
    // Eleven bits for the near tap and for the far one, six for the heading, and the three flags below.
    code: u32,
    weight: f32,
    push: f32,
    // Eleven bits for the tap beyond an edge that the link clips, and then the share that passes, in SHARE_STEPS.
    edge: u32,
}

const KEEPS_MASS: u32 = 0x10000000u;
const LOOKS_BEHIND: u32 = 0x20000000u;
const FILTERED: u32 = 0x40000000u;

const SHARE_STEPS: f32 = 65536.0;
const FILTER_SHARE: f32 = 0.1;
const SOUND_SPEED: f32 = 0.57735027;

const BOUNDARY_GROUP: u32 = 64u;
const BOUNDARY_GROUPS_ACROSS: u32 = 4096u;

// The index of an invocation in a dispatch over a list.
fn listed(id: vec3u) -> u32 {
    return id.y * (BOUNDARY_GROUP * BOUNDARY_GROUPS_ACROSS) + id.x;
}

@group(0) @binding(6) var<storage, read> words: array<u32>;
@group(0) @binding(7) var<storage, read> boundary_nodes: array<BoundaryNode>;
@group(0) @binding(8) var<storage, read> links: array<Link>;

// What the links of one node share and add up.
struct Walk {
    node: vec2u,
    directions: u32,
    next_link: u32,
    ramp: f32,
    lost_mass: f32,
}

// At the origin the stored populations stream straight into the given state.
fn walk_of(boundary: BoundaryNode, node: vec2u, step: u32) -> Walk {
    return Walk(node, select(boundary.directions, 0u, step == params.origin), boundary.first_link, ramp(step), 0.0);
}

fn word_of(node: vec2u) -> u32 {
    if !BOUNDED {
        return 0u;
    }
    return words[words[segment_of(node)] + node.x % SEGMENT];
}

// A step along a link, plus one, from its two bits for each axis.
fn step_of(bits: u32) -> vec3u {
    return (vec3u(bits) >> vec3u(0u, 2u, 4u)) & vec3u(3u);
}

// A tap has five bits for its direction, and then its offset.
fn tap(node: vec2u, code: u32) -> f32 {
    return neighbour(node, code & 31u, step_of(code >> 5u));
}

fn incoming(link: Link, node: vec2u, ramp: f32, near: f32) -> f32 {
    return fma(ramp, link.push, fma(link.weight, tap(node, link.code >> 11u) - near, near));
}

fn passing_share(link: Link) -> f32 {
    return f32(link.edge >> 11u) / SHARE_STEPS;
}

// The population that the next link of the walk brings in.
fn next_population(walk: ptr<function, Walk>) -> f32 {
    let link = links[(*walk).next_link];
    (*walk).next_link++;
    let near = tap((*walk).node, link.code);
    let value = incoming(link, (*walk).node, (*walk).ramp, near);
    let passing = passing_share(link);
    if (link.code & KEEPS_MASS) != 0u {
        // What a moving surface is meant to bring is not lost.
        let passed = select(1.0 - link.weight, 1.0, (link.code & LOOKS_BEHIND) != 0u);
        (*walk).lost_mass += (1.0 - passing) * fma((*walk).ramp, link.push / passed, near - value);
    }
    if passing > 0.0 {
        return mix(value, tap((*walk).node, link.edge), passing);
    }
    return value;
}

// The link by which the population of `direction` comes in. The node must have one.
fn link_of(boundary: BoundaryNode, direction: u32) -> Link {
    return links[boundary.first_link + countOneBits(boundary.directions & ((1u << direction) - 1u))];
}

// What the wall filter adds to the population that leaves along `link`. `before` and `after` hold the incoming and the
// outgoing population, before and after the collision. `domain/boundary.rs` explains it.
fn filter_shift(link: Link, ramp: f32, before: vec2f, after: vec2f) -> f32 {
    let far = select(after.x, before.y, (link.code & LOOKS_BEHIND) != 0u);
    let returning = fma(ramp, link.push, fma(link.weight, far - after.y, after.y));
    return select(0.0, FILTER_SHARE * (before.x - returning), (link.code & FILTERED) != 0u);
}

// `domain/outlet.rs` has the outlet's equation, and explains these names.
struct Outlet {
    normal: vec3f,
    relaxation: f32,
    gain: f32,
    entry_loss: f32,
    carrying_speed: f32,
    acceleration: f32,
    friction: f32,
}

fn slot_values(index: u32) -> vec3f {
    return vec3f(bitcast<f32>(links[index].code), links[index].weight, links[index].push);
}

// An outlet's parameters occupy three slots after its node's links, from `first` on.
fn outlet_at(first: u32) -> Outlet {
    let a = slot_values(first + 1u);
    let b = slot_values(first + 2u);
    return Outlet(slot_values(first), a.x, a.y, a.z, b.x, b.y, b.z);
}

fn outlet_correction(outlet: Outlet, ramp: f32, excess: f32, outflow: f32, rise: f32, carried: f32) -> f32 {
    let forced = ramp * outlet.acceleration * (1.0 + excess) - outlet.friction * outflow;
    let inflow = min(outflow, 0.0);
    let surplus = fma(outlet.entry_loss * inflow, inflow, excess);
    return outlet.gain * (forced + carried - outlet.relaxation * surplus - rise);
}
