// Counts the compute passes that the device has really run, because the watchdog of a driver can
// drop work silently.

@group(0) @binding(0) var<storage, read_write> heartbeats: u32;

@compute @workgroup_size(1)
fn main() {
    heartbeats += 1u;
}
