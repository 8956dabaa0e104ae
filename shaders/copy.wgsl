// A plain copy. Its bandwidth is the upper limit for a kernel that reads and writes each value
// once.

@group(0) @binding(0) var<storage, read> source: array<vec4<f32>>;
@group(0) @binding(1) var<storage, read_write> destination: array<vec4<f32>>;

@compute @workgroup_size(128)
fn main(
    @builtin(workgroup_id) group_id: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) local_index: u32,
) {
    let item = (group_id.x + group_id.y * groups.x) * 128u + local_index;
    if item < arrayLength(&destination) {
        destination[item] = source[item];
    }
}
