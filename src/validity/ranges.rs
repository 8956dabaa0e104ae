//! The temperatures, speeds and boundaries with which a gas model or an inexact advection is known to work.

use crate::case::Case;
use crate::physics::{AdvectionScheme, Collision, Condition};
use crate::text::rounded;

/// The windows are those in which the fluid at rest is linearly stable, and a flow narrows them. For a Hermite series this is only
/// the outer bound, and the linear analysis finds the window of the lattice and the tau at hand.
pub(super) fn outside_window(case: &Case) -> Option<String> {
    let model = &case.level.model;
    let lattice = &case.level.model.lattice;
    let (window, least_tau) = match &lattice.family {
        _ if !model.is_gas() || matches!(model.collision, Collision::Spectral(_)) => return None,
        // Those of the tables are for populations that move by whole cells.
        _ if model
            .advection
            .as_ref()
            .is_some_and(|advection| advection.scheme == AdvectionScheme::Differences) =>
        {
            return None;
        }
        Some(family) => (family.window, family.least_tau),
        None if model.formulation().is_farags() => return None,
        None if model.corrections.is_some() => ([0.25, 0.4], 0.5),
        None => ([0.6, 1.5].map(|ratio| ratio * lattice.cs2), 0.53),
    };
    let [coldest, hottest] = case
        .scales
        .delta_temperatures
        .map(|delta_temperature| delta_temperature + lattice.cs2);
    let [low, high] =
        window.map(|end| rounded(model.temperature_scale.reading(end - lattice.cs2), 3));
    (coldest < window[0] * 0.995 || hottest > window[1] * 1.005 || model.tau() < least_tau - 1e-9).then(|| {
        format!(
            "{} is not known to work outside temperatures from {low} to {high} or with tau below {least_tau}, and this case has {} to {} \
             and {}; move them into that window",
            lattice.name,
            rounded(model.temperature_scale.reading(case.scales.delta_temperatures[0]), 3),
            rounded(model.temperature_scale.reading(case.scales.delta_temperatures[1]), 3),
            rounded(model.tau(), 4)
        )
    })
}

/// The flux of heat comes from the fourth moment of the equilibrium. A Hermite series of third order lacks the term ρ (θ - 1)² in it,
/// which leaves 1/θ² of the diffusivity. One of second order lacks the temperature in its third and fourth moments altogether.
pub(super) fn wrong_conduction(case: &Case) -> Option<String> {
    const NOTICEABLE: f64 = 0.02;
    let model = &case.level.model;
    let lattice = &case.level.model.lattice;
    let order = model
        .equilibrium
        .order()
        .filter(|&order| order < 4 && model.is_gas() && model.corrections.is_none())?;
    let share = |delta_temperature: f64| (1.0 + delta_temperature / lattice.cs2).powi(-2);
    let [coldest, hottest] = case.scales.delta_temperatures;
    let worst = if share(coldest) - 1.0 > 1.0 - share(hottest) {
        coldest
    } else {
        hottest
    };
    let problem = match order {
        3 if (share(worst) - 1.0).abs() <= NOTICEABLE => return None,
        3 => format!(
            "conducts {} times the heat that it should at a temperature of {}",
            rounded(share(worst), 2),
            rounded(model.temperature_scale.reading(worst), 3)
        ),
        _ => "carries and conducts heat at the wrong rate".to_owned(),
    };
    Some(format!(
        "with an equilibrium of order {order}, a gas on {} {problem}; use {} with its default equilibrium",
        lattice.name,
        ["D1Q7", "D2V37", "D3Q103"][lattice.dimensions - 1]
    ))
}

/// On a square of four speeds every link is oblique. The copies that an outlet sends in then amplify short waves along it.
pub(super) fn unstable_outlet(case: &Case) -> Option<String> {
    let model = &case.level.model;
    let lattice = &case.level.model.lattice;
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
        .filter(|(_, condition)| matches!(condition, Condition::Outlet { .. }));
    let (face, _) = outlets.find(|(face, _)| is_oblique && case.level.size[1 - face.axis()] > 1)?;
    Some(format!(
        "on {}, which has no link along an axis, the open face `{}` can amplify short waves even at rest; make it \"fixed\", or use D2V17",
        lattice.name,
        face.name()
    ))
}

/// The interpolation of He and Luo (1997) is no difference of fluxes where cells differ in size.
pub(super) fn closed_stretched_mesh(case: &Case) -> Option<String> {
    let holds_pressure = |condition: &Condition| {
        matches!(
            condition,
            Condition::Outlet { pressure: Some(_) } | Condition::Fixed { .. }
        )
    };
    (case.level.units.spacing.is_stretched() && !case.level.faces.iter().any(|(_, condition)| holds_pressure(condition))).then(|| {
        "interpolation on a stretched mesh does not conserve mass, and no face holds the pressure, so the density will drift; \
         remove `domain.stretch`, or make a face an \"outlet\""
            .to_owned()
    })
}
