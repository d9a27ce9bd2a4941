// One fused stream-and-collide step.

override WIDTH: u32 = 128u;
override HEIGHT: u32 = 1u;

// Treats every node as open fluid, so walls cost this kernel nothing.
@compute @workgroup_size(WIDTH, HEIGHT)
fn single_step(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let node = id.xy;
    if node.x < NX && node.y < params.rows {
        store(node, collide_at(pull(node), load_drive(node), clock()).f);
    }
    if (node.x | node.y) == 0u {
        next_clock.step = clock() + 1u;
    }
    count_workgroup(lane);
}

const BOUNDARY_GROUP: u32 = 64u;
const BOUNDARY_GROUPS_ACROSS: u32 = 4096u;

// Runs after `single_step`, and overwrites the nodes that it got wrong.
@compute @workgroup_size(BOUNDARY_GROUP)
fn boundary_step(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = id.y * (BOUNDARY_GROUP * BOUNDARY_GROUPS_ACROSS) + id.x;
    if index < params.boundary_nodes {
        let boundary = boundary_nodes[index];
        let node = vec2u(boundary.x, boundary.y);
        store(node, collide_at(gather_stored(boundary).f, load_drive(node), clock()).f);
    }
    count_workgroup(lane);
}
