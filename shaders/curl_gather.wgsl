// Copies the vectors of a box of cells into the padded tile that `curl.wgsl` reads. The host
// prepends `alias real = …;`.

// Each `first` is the index of the box's first cell in one of the three arrays, and each `pitch` is
// the pitch of that array.
struct CopiedBox {
    size: vec3<u32>,
    components: u32,
    source_pitch: vec3<u32>,
    source_first: u32,
    solid_pitch: vec3<u32>,
    solid_first: u32,
    padded_pitch: vec3<u32>,
    padded_first: u32,
    // The number of values in one column of `source`.
    column_length: u32,
}

@group(0) @binding(0) var<uniform> copied: CopiedBox;
// One column for each component.
@group(0) @binding(1) var<storage, read> source: array<real>;
// One bit for each cell, or only zeros if the domain has no bodies.
@group(0) @binding(2) var<storage, read> solid: array<u32>;
// The vector of a fluid cell and then 1, or four zeros for a solid cell.
@group(0) @binding(3) var<storage, read_write> padded: array<vec4<real>>;

const WORKGROUP = 64u;

@compute @workgroup_size(WORKGROUP)
fn main(
    @builtin(workgroup_id) group_id: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) local_index: u32,
) {
    let item = (group_id.x + group_id.y * groups.x) * WORKGROUP + local_index;
    let row = item / copied.size.x;
    let cell = vec3(item % copied.size.x, row % copied.size.y, row / copied.size.y);
    if cell.z >= copied.size.z {
        return;
    }
    let bit = copied.solid_first + dot(cell, copied.solid_pitch);
    let word = solid[min(bit >> 5u, arrayLength(&solid) - 1u)];
    var value = vec4<real>(0.0);
    if ((word >> (bit & 31u)) & 1u) == 0u {
        let index = copied.source_first + dot(cell, copied.source_pitch);
        value = vec4<real>(source[index], source[index + copied.column_length], 0.0, 1.0);
        if copied.components == 3u {
            value.z = source[index + 2u * copied.column_length];
        }
    }
    padded[copied.padded_first + dot(cell, copied.padded_pitch)] = value;
}
