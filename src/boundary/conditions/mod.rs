//! The link-wise boundary conditions, one type for each.

mod bounce_back;
mod equilibrium;
mod free_slip;
mod interpolated;
mod long_link;
mod moving_wall;
pub(super) mod outlet;

pub(super) use bounce_back::BounceBack;
pub(super) use equilibrium::FixedEquilibrium;
pub(super) use free_slip::FreeSlip;
pub(super) use interpolated::InterpolatedBounceBack;
pub(super) use long_link::LongLinkBounceBack;
pub(super) use moving_wall::VelocityBounceBack;
pub(super) use outlet::Outlet;
