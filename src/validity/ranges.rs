//! The temperatures and the boundaries with which the gas models and off-lattice advection are
//! known to work.

use crate::case::Case;
use crate::physics::{AdvectionScheme, Collision, FaceCondition};
use crate::text::rounded;

/// A valid range holds the temperatures at which the fluid at rest is linearly stable. A flow
/// narrows the range. For a Hermite series the range is only an outer bound, and the von Neumann
/// analysis finds the range for the given lattice and τ.
pub(super) fn outside_valid_range(case: &Case) -> Option<String> {
    let model = &case.level.model;
    let lattice = &model.lattice;
    let (valid_range, min_tau) = match &lattice.family {
        _ if !model.is_gas() || matches!(model.collision, Collision::Spectral(_)) => return None,
        // The ranges of the tabulated equilibria apply to populations that move by whole cells.
        _ if model
            .advection
            .as_ref()
            .is_some_and(|advection| advection.scheme == AdvectionScheme::FiniteDifference) =>
        {
            return None;
        }
        Some(family) => (family.valid_range, family.min_tau),
        None if model.formulation().is_unified() => return None,
        None if model.corrections.is_some() => ([0.25, 0.4], 0.5),
        None => ([0.6, 1.5].map(|ratio| ratio * lattice.cs2), 0.53),
    };
    let [coldest, hottest] = case
        .scales
        .delta_temperatures
        .map(|delta_temperature| delta_temperature + lattice.cs2);
    let describe = |delta_temperature: f64| {
        rounded(model.temperature_scale.temperature_of(delta_temperature), 3)
    };
    let [low, high] = valid_range.map(|end| describe(end - lattice.cs2));
    let is_outside = coldest < valid_range[0] * 0.995
        || hottest > valid_range[1] * 1.005
        || model.tau() < min_tau - 1e-9;
    is_outside.then(|| {
        format!(
            "{} is not known to work outside temperatures from {low} to {high} or with tau below \
             {min_tau}, and this case has {} to {} and {}; move them into that range",
            lattice.name,
            describe(case.scales.delta_temperatures[0]),
            describe(case.scales.delta_temperatures[1]),
            rounded(model.tau(), 4)
        )
    })
}

/// The heat flux comes from the fourth moment of the equilibrium. A Hermite series of third order
/// lacks the term ρ (θ - 1)² in that moment, which leaves 1/θ² of the diffusivity. A series of
/// second order has no temperature at all in its third and fourth moments.
pub(super) fn wrong_conduction(case: &Case) -> Option<String> {
    const NOTICEABLE: f64 = 0.02;
    let model = &case.level.model;
    let lattice = &model.lattice;
    let order = model
        .equilibrium
        .order()
        .filter(|&order| order < 4 && model.is_gas() && model.corrections.is_none())?;
    let diffusivity_ratio =
        |delta_temperature: f64| (1.0 + delta_temperature / lattice.cs2).powi(-2);
    let [coldest, hottest] = case.scales.delta_temperatures;
    let worst = if diffusivity_ratio(coldest) - 1.0 > 1.0 - diffusivity_ratio(hottest) {
        coldest
    } else {
        hottest
    };
    let problem = match order {
        3 if (diffusivity_ratio(worst) - 1.0).abs() <= NOTICEABLE => return None,
        3 => format!(
            "conducts {} times the heat that it should at a temperature of {}",
            rounded(diffusivity_ratio(worst), 2),
            rounded(model.temperature_scale.temperature_of(worst), 3)
        ),
        _ => "carries and conducts heat at the wrong rate".to_owned(),
    };
    Some(format!(
        "with an equilibrium of order {order}, a gas on {} {problem}; use {} with its default \
         equilibrium",
        lattice.name,
        ["D1Q7", "D2V37", "D3Q103"][lattice.dimensions - 1]
    ))
}

/// On a 2D product lattice with four speeds per axis, every link is oblique. The populations that
/// an outlet copies then amplify short waves along the outlet.
pub(super) fn unstable_outlet(case: &Case) -> Option<String> {
    let model = &case.level.model;
    let lattice = &model.lattice;
    let is_oblique = lattice.dimensions == 2
        && model.advection.is_none()
        && lattice
            .directions
            .iter()
            .all(|link| link.offset[0] != 0 && link.offset[1] != 0);
    let mut outlets = case
        .level
        .faces
        .iter()
        .filter(|(_, condition)| matches!(condition, FaceCondition::Outlet { .. }));
    let (face, _) = outlets.find(|(face, _)| is_oblique && case.level.size[1 - face.axis()] > 1)?;
    Some(format!(
        "on {}, which has no link along an axis, the open face `{}` can amplify short waves even \
         at rest; make it \"fixed\", or use D2V17",
        lattice.name,
        face.name()
    ))
}

/// D2Q6 has no rest population and no link along y. An outlet across y amplifies short waves.
pub(super) fn unstable_hexagonal_outlet(case: &Case) -> Option<String> {
    let (face, _) = case.level.faces.iter().find(|(face, condition)| {
        face.axis() == 1 && matches!(condition, FaceCondition::Outlet { .. })
    })?;
    (case.level.model.lattice.name == "D2Q6").then(|| {
        format!(
            "on D2Q6, which has no link along y, the open face `{}` can amplify short waves even \
             at rest; let the fluid flow along x, or use D2Q7",
            face.name()
        )
    })
}

/// The pressure of a gas is absolute, so a small pressure that is meant as a difference opens the
/// domain to a vacuum. Below about half of the pressure at rest, the outflow is supersonic.
pub(super) fn outlet_near_vacuum(case: &Case) -> Option<String> {
    let model = &case.level.model;
    let at_rest = model.pressure_over_density();
    let is_near_vacuum = |condition: &FaceCondition| matches!(*condition, FaceCondition::Outlet { pressure: Some(excess) } if excess < -0.5 * at_rest);
    let (face, _) = case
        .level
        .faces
        .iter()
        .find(|(_, condition)| model.is_gas() && is_near_vacuum(condition))?;
    Some(format!(
        "the pressure of a gas is absolute, and the outlet `{}` has less than half of the pressure \
         at rest, so the run may diverge; give a `pressure` near {}",
        face.name(),
        rounded(at_rest * case.level.units.pressure(), 4)
    ))
}

/// The interpolation of He and Luo (1997) is not in conservative form where cells differ in size.
pub(super) fn closed_stretched_grid(case: &Case) -> Option<String> {
    let holds_pressure = |condition: &FaceCondition| {
        matches!(
            condition,
            FaceCondition::Outlet { pressure: Some(_) } | FaceCondition::Fixed { .. }
        )
    };
    let has_fixed_pressure = case
        .level
        .faces
        .iter()
        .any(|(_, condition)| holds_pressure(condition));
    (case.level.units.spacing.is_stretched() && !has_fixed_pressure).then(|| {
        "interpolation on a stretched grid does not conserve mass, and no face holds the pressure, \
         so the density will drift; remove `domain.stretch`, or make a face an \"outlet\""
            .to_owned()
    })
}
