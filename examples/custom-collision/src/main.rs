//! Adds the entropic collision of Karlin, Bösch and Chikatamarla (2014) to boltzforge, and runs it
//! on the GPU beside BGK.

use boltzforge::{
    Backend, Case, CaseBuilder, CustomCollision, Options, Real, Result, Simulation, Site,
};

/// The KBC collision on D2Q9. The shear part s of the non-equilibrium populations n relaxes at the
/// rate ω. The remainder h relaxes at the rate that maximises the entropy, which is 1 - (ω - 1)
/// ⟨s|h⟩/⟨h|h⟩, where ⟨a|b⟩ = Σ a b/feq.
struct Kbc;

impl CustomCollision for Kbc {
    const NAME: &str = "kbc";

    fn loss<T: Real>(&self, site: &Site<T>, direction: usize) -> T {
        let n = &site.non_equilibrium;
        let normal = |i: usize| site.directions[i][0].powi(2) - site.directions[i][1].powi(2);
        let oblique = |i: usize| site.directions[i][0] * site.directions[i][1];
        let stress = [
            site.sum(|i| n[i] * normal(i)),
            site.sum(|i| n[i] * oblique(i)),
        ];
        let shear = |i: usize| stress[0] * (normal(i) / 4.0) + stress[1] * (oblique(i) / 4.0);
        let remainder = |i: usize| n[i] - shear(i);
        let overlap = site.sum(|i| shear(i) * remainder(i) / site.equilibrium[i]);
        // The small constant avoids 0/0 at equilibrium.
        let norm = site.sum(|i| remainder(i) * remainder(i) / site.equilibrium[i]) + 1e-20;
        let remainder_rate = site.constant(1.0) - (site.rate - 1.0) * overlap / norm;
        site.rate * shear(direction) + remainder_rate * remainder(direction)
    }
}

/// Two thin shear layers that roll up, at a Reynolds number of 30,000 on a grid that is far too
/// coarse for them.
fn shear_layers() -> CaseBuilder {
    Case::builder("D2Q9", &[64.0, 64.0])
        .equilibrium("product")
        .viscosity(0.1 * 64.0 / 30_000.0)
        .initial_velocity([
            "0.1*tanh(80*(0.25 - abs(y/64 - 0.5)))",
            "0.005*sin(2*pi*(x/64 + 0.25))",
        ])
}

/// The fraction of the kinetic energy that is left after 1000 steps, or `None` if the flow has
/// diverged.
fn energy_left(case: CaseBuilder) -> Result<Option<f64>> {
    let mut simulation = Simulation::new(&case.build()?, &Options::new(Backend::Gpu))?;
    let start = simulation.statistics()?.kinetic_energy;
    simulation.advance(1000)?;
    let end = simulation.statistics()?;
    Ok(end
        .diverged_at
        .is_none()
        .then_some(end.kinetic_energy / start))
}

fn main() -> Result<()> {
    for (name, case) in [
        ("bgk", shear_layers()),
        (Kbc::NAME, shear_layers().custom_collision(Kbc)),
    ] {
        match energy_left(case)? {
            Some(fraction) => println!("{name} keeps {:.1} % of the energy", 100.0 * fraction),
            None => println!("{name} diverges"),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kbc_is_stable_where_bgk_diverges() {
        assert_eq!(energy_left(shear_layers()).unwrap(), None);
        assert!(
            energy_left(shear_layers().custom_collision(Kbc))
                .unwrap()
                .is_some_and(|fraction| fraction < 1.0)
        );
    }

    #[test]
    fn a_shear_wave_decays_at_the_exact_rate() {
        let wave = Case::builder("D2Q9", &[128.0, 2.0])
            .viscosity(0.05)
            .initial_velocity(["0", "0.01*sin(2*pi*x/128)"]);
        let left = energy_left(wave.set("initial.stress", true).custom_collision(Kbc))
            .unwrap()
            .unwrap();
        assert!(
            (left / (-100.0 * (std::f64::consts::TAU / 128.0).powi(2)).exp() - 1.0).abs() < 1e-3,
            "{left}"
        );
    }

    #[test]
    fn the_kbc_kernels_agree_with_the_reference() {
        let case = shear_layers()
            .set("fluid.acceleration", [1e-5, 0.0])
            .set("compute.storage", "f64")
            .custom_collision(Kbc);
        let case = case.build().unwrap();
        for backend in [Backend::Gpu, Backend::Cpu] {
            assert!(
                boltzforge::compare(&case, &Options::new(backend), 20, None)
                    .unwrap()
                    .passed,
                "{backend:?}"
            );
        }
    }
}
