// What statistics are made from, and how a workgroup adds it up.

const GROUP: u32 = 64u;

const FAR_DENSITY: f32 = 0.05;

struct RowSums {
    // Of the energy, enstrophy, palinstrophy and γ − 2: the sums, and the squares about their means.
    sums: vec4f,
    squares: vec4f,
    // Entropy, ρ − 1 and momentum.
    conserved: vec4f,
    // Fluid nodes, diverged nodes, and the force on obstacles.
    counts_and_force: vec4f,
    // The largest u² and |ρ − 1|.
    tops: vec2f,
    compressed_nodes: f32,
    momentum_z: f32,
    // Only in 3D: S:S, and the squares and the cubes of ∂x u_x, ∂y u_y and ∂z u_z.
    strain: vec3f,
}

@group(0) @binding(9) var<storage, read_write> row_sums: array<RowSums>;

// Fast math may assume that no NaN exists, so only the bits can tell.
fn is_finite(values: vec3f) -> bool {
    return all((bitcast<vec3u>(values) & vec3u(0x7f800000u)) != vec3u(0x7f800000u));
}

var<workgroup> partial: array<RowSums, GROUP>;

// Adds up the workgroup's sums as a tree.
fn combine(lane: u32, own: RowSums) -> RowSums {
    workgroupBarrier();
    partial[lane] = own;
    for (var half = GROUP / 2u; half > 0u; half >>= 1u) {
        workgroupBarrier();
        if lane < half {
            let a = partial[lane];
            let b = partial[lane + half];
            partial[lane] = RowSums(
                a.sums + b.sums,
                a.squares + b.squares,
                a.conserved + b.conserved,
                a.counts_and_force + b.counts_and_force,
                max(a.tops, b.tops),
                a.compressed_nodes + b.compressed_nodes,
                a.momentum_z + b.momentum_z,
                a.strain + b.strain,
            );
        }
    }
    workgroupBarrier();
    return partial[0];
}
