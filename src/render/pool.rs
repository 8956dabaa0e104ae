//! The large buffers of the captures. A buffer is used again once its capture has been dropped.

use std::sync::Arc;

use wgpu::BufferUsages;

use super::Renderer;
use crate::error::Result;

/// One capture is drawn while the next one is made.
const POOL_SIZE: usize = 2;
/// An allocation counts as failed if it leaves less than this for the small buffers, whose failure
/// would end the simulation.
const HEADROOM: usize = 16 << 20;

pub(super) struct SampleBuffers {
    /// The velocity and the gathered value of each sample.
    pub samples: wgpu::Buffer,
    /// The shown value and Q of each sample.
    pub values: wgpu::Buffer,
}

/// The buffers that one capture is written to.
pub(super) struct Lease {
    pub buffers: Arc<SampleBuffers>,
    /// The texture for ray marching, if the domain is 3D.
    pub volume: Option<Arc<wgpu::TextureView>>,
}

#[derive(Default)]
pub(super) struct Pool {
    /// The number of samples along each axis, in every buffer and texture of the pool.
    size: [usize; 3],
    buffers: Vec<Arc<SampleBuffers>>,
    volumes: Vec<Arc<wgpu::TextureView>>,
    /// The largest number of samples to ask for, once an allocation has failed.
    pub max_samples: Option<usize>,
}

impl Renderer {
    /// Takes buffers for `size` samples from the pool, and allocates those that it lacks. After a
    /// failure, the pool is empty and allows half as many samples.
    pub(super) fn lease(&self, size: [usize; 3], is_volume: bool) -> Result<Lease> {
        let context = &self.context;
        let count: usize = size.iter().product();
        let mut pool = self.pool.lock();
        if pool.size != size {
            pool.size = size;
            pool.buffers.clear();
            pool.volumes.clear();
        }
        let headroom =
            || context.buffer("headroom", HEADROOM.min(8 * count), BufferUsages::STORAGE);
        let new_buffers = || {
            let usage = BufferUsages::STORAGE | BufferUsages::COPY_DST;
            let buffers = SampleBuffers {
                samples: context.buffer("samples", count * size_of::<[f32; 4]>(), usage),
                values: context.buffer("values", count * size_of::<[f32; 2]>(), usage),
            };
            headroom();
            buffers
        };
        let new_volume = || {
            let texture = self.texture(
                size.map(|count| count as u32),
                wgpu::TextureDimension::D3,
                wgpu::TextureFormat::Rgba16Float,
            );
            headroom();
            texture.create_view(&Default::default())
        };
        let lease = context.attempt(|| Lease {
            buffers: reuse(&mut pool.buffers, new_buffers),
            volume: is_volume.then(|| reuse(&mut pool.volumes, new_volume)),
        });
        if lease.is_err() {
            *pool = Pool {
                max_samples: Some(count / 2),
                ..Pool::default()
            };
            context.drain();
        }
        lease
    }

    /// Drops the buffers of the pool, so that another case can use their memory.
    #[cfg(feature = "viewer")]
    pub fn release_buffers(&self) {
        *self.pool.lock() = Pool::default();
    }
}

/// An item of `pool` that no capture holds, or else a new item.
fn reuse<T>(pool: &mut Vec<Arc<T>>, allocate: impl FnOnce() -> T) -> Arc<T> {
    if let Some(free) = pool.iter().find(|item| Arc::strong_count(item) == 1) {
        return Arc::clone(free);
    }
    let item = Arc::new(allocate());
    if pool.len() < POOL_SIZE {
        pool.push(Arc::clone(&item));
    }
    item
}
