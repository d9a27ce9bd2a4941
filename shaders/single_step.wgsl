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
