// Copies boxes of values into the halo of a block. The host prepends `alias stored = …;`.

struct CopyBox {
    size: vec3<u32>,
    source: u32,
    source_pitch: vec3<u32>,
    destination: u32,
    destination_pitch: vec3<u32>,
    // The index of the first workgroup of this box.
    first_group: u32,
}

@group(0) @binding(0) var<storage, read> boxes: array<CopyBox>;
// The index of the box of each workgroup. A surplus workgroup gets the last box, and all its items
// lie beyond the end of that box.
@group(0) @binding(1) var<storage, read> box_of_group: array<u32>;
@group(0) @binding(2) var<storage, read_write> receiver: array<stored>;
@group(0) @binding(3) var<storage, read> sender: array<stored>;

const WORKGROUP = 64u;

struct Addresses {
    source: u32,
    destination: u32,
    // Whether this invocation has a value to copy.
    is_in_box: bool,
}

fn locate(group_id: vec3<u32>, groups: vec3<u32>, local_index: u32) -> Addresses {
    let group = group_id.x + group_id.y * groups.x;
    let job = boxes[box_of_group[group]];
    let item = (group - job.first_group) * WORKGROUP + local_index;
    let row = item / job.size.x;
    let cell = vec3(item % job.size.x, row % job.size.y, row / job.size.y);
    return Addresses(
        job.source + dot(cell, job.source_pitch),
        job.destination + dot(cell, job.destination_pitch),
        cell.z < job.size.z,
    );
}

// Copies within one buffer, across a periodic face of one block. This needs its own entry point,
// because a buffer cannot have a read-only binding and a writable binding at once.
@compute @workgroup_size(WORKGROUP)
fn within(
    @builtin(workgroup_id) group_id: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) local_index: u32,
) {
    let addresses = locate(group_id, groups, local_index);
    if addresses.is_in_box {
        receiver[addresses.destination] = receiver[addresses.source];
    }
}

@compute @workgroup_size(WORKGROUP)
fn between(
    @builtin(workgroup_id) group_id: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) local_index: u32,
) {
    let addresses = locate(group_id, groups, local_index);
    if addresses.is_in_box {
        receiver[addresses.destination] = sender[addresses.source];
    }
}
