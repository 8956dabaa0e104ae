//! Reads `model.collision`. This is the registry of the collisions, their lattices and their
//! options.

use std::sync::Arc;

use super::{mrt, spectral};
use crate::case::input::{Entry, Table};
use crate::error::Result;
use crate::lattice::Lattice;
use crate::physics::{AnyCollision, Basis, Collision, HALF_WAY_MAGIC, MomentRates, Rate};

/// The equilibrium that a collision requires.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RequiredEquilibrium {
    Any,
    /// The collision works in the frame of the fluid, so the equilibrium must be a truncated
    /// Maxwellian of density ρ.
    Maxwellian,
    Product,
}

/// An entry of the registry of collisions.
pub(super) struct CollisionKind {
    pub name: &'static str,
    keys: &'static [&'static str],
    pub lattices: Lattices,
    pub required_equilibrium: RequiredEquilibrium,
    /// Whether the product equilibrium is the default, in place of the quadratic one.
    pub prefers_product: bool,

    read: ReadOptions,
    /// For a collision that is written against [`Site`](crate::Site): reads its options, and
    /// returns the operator.
    operator: Option<ReadOperator>,
}

/// Reads the options of a collision. The last argument is the relaxation time, if that is the same
/// in every cell.
type ReadOptions = fn(&Table<'_>, &Lattice, Option<f64>) -> Result<Collision>;
type ReadOperator = fn(&Table<'_>) -> Result<Arc<dyn AnyCollision>>;

/// The collision that a case has chosen.
pub(super) struct ChosenCollision {
    pub kind: &'static CollisionKind,
    pub collision: Collision,
    /// The operator of [`Collision::Custom`].
    pub operator: Option<Arc<dyn AnyCollision>>,
}

impl CollisionKind {
    fn choose(
        &'static self,
        options: &Table<'_>,
        lattice: &Lattice,
        tau: Option<f64>,
    ) -> Result<ChosenCollision> {
        Ok(ChosenCollision {
            kind: self,
            collision: (self.read)(options, lattice, tau)?,
            operator: self.operator.map(|read| read(options)).transpose()?,
        })
    }
}

/// The lattices that a collision works on.
#[derive(Clone, Copy)]
pub(super) struct Lattices {
    /// The lattices in words, for messages.
    pub description: &'static str,
    test: fn(&Lattice) -> bool,
}

impl Lattices {
    const fn new(description: &'static str, test: fn(&Lattice) -> bool) -> Self {
        Self { description, test }
    }

    pub fn contains(&self, lattice: &Lattice) -> bool {
        (self.test)(lattice)
    }
}

/// Whether the lattice stores populations and has Gaussian weights.
fn is_quadrature(lattice: &Lattice) -> bool {
    lattice.factor.is_none() && lattice.family.is_none()
}

/// The lattices whose moments are products of powers up to 2 along each axis.
const TENSOR_LATTICES: Lattices = Lattices::new("D2Q9, D3Q19 or D3Q27", |lattice| {
    ["D2Q9", "D3Q19", "D3Q27"].contains(&lattice.name.as_str())
});
const RATE_KEYS: &[&str] = &["s_bulk", "s_ghost", "s_3", "s_4", "s_5", "s_6"];

/// A collision that works with any equilibrium.
const fn basic_kind(
    name: &'static str,
    keys: &'static [&'static str],
    lattices: Lattices,
    read: ReadOptions,
) -> CollisionKind {
    CollisionKind {
        name,
        keys,
        lattices,
        required_equilibrium: RequiredEquilibrium::Any,
        prefers_product: false,
        read,
        operator: None,
    }
}

/// A collision that has one relaxation rate for each order of moments.
const fn moment_kind(
    name: &'static str,
    required_equilibrium: RequiredEquilibrium,
    read: ReadOptions,
) -> CollisionKind {
    CollisionKind {
        name,
        keys: RATE_KEYS,
        lattices: TENSOR_LATTICES,
        required_equilibrium,
        prefers_product: true,
        read,
        operator: None,
    }
}

/// A collision on the standard lattices that is fully defined by its operator. For a user's own
/// collision, `operator` is `None`.
const fn operator_kind(
    name: &'static str,
    keys: &'static [&'static str],
    operator: Option<ReadOperator>,
) -> CollisionKind {
    CollisionKind {
        operator,
        ..basic_kind(
            name,
            keys,
            Lattices::new("a standard lattice", Lattice::is_standard),
            |_, _, _| Ok(Collision::Custom),
        )
    }
}

/// Whether the registry builds the operator of the collision with this name.
pub(in crate::case) fn has_registered_operator(name: &str) -> bool {
    COLLISIONS
        .iter()
        .any(|kind| kind.name == name && kind.operator.is_some())
}

pub(super) static COLLISIONS: &[CollisionKind] = &[
    basic_kind(
        "bgk",
        &[],
        Lattices::new("any lattice but D1Q9^3 and D1Q17^3", |lattice| {
            lattice.factor.is_none()
        }),
        |_, _, _| Ok(Collision::Bgk),
    ),
    basic_kind(
        "trt",
        &["magic"],
        Lattices::new(
            "any lattice but D1Q9^3, D1Q17^3 and the thermal tables",
            is_quadrature,
        ),
        read_trt,
    ),
    basic_kind(
        "mrt",
        mrt::KEYS,
        Lattices::new("D2Q9 or D3Q19", |lattice| {
            ["D2Q9", "D3Q19"].contains(&lattice.name.as_str())
        }),
        mrt::read,
    ),
    basic_kind(
        "regularized",
        &["s_bulk", "second", "third"],
        Lattices::new("D2Q9, D3Q19, D3Q27 or a high-order lattice", |lattice| {
            TENSOR_LATTICES.contains(lattice)
                || is_quadrature(lattice) && !lattice.is_standard() && lattice.degree >= 5
        }),
        read_regularized,
    ),
    moment_kind(
        "recursive",
        RequiredEquilibrium::Maxwellian,
        |options, lattice, _| read_rates(options, lattice, Rate::Shear).map(Collision::Recursive),
    ),
    moment_kind(
        "raw-moment",
        RequiredEquilibrium::Any,
        read_moments::<false, false>,
    ),
    moment_kind(
        "hermite",
        RequiredEquilibrium::Any,
        read_moments::<false, true>,
    ),
    moment_kind(
        "central-moment",
        RequiredEquilibrium::Maxwellian,
        read_moments::<true, false>,
    ),
    moment_kind(
        "central-hermite",
        RequiredEquilibrium::Maxwellian,
        read_moments::<true, true>,
    ),
    moment_kind(
        "cumulant",
        RequiredEquilibrium::Product,
        |options, lattice, _| {
            read_rates(options, lattice, Rate::Fixed(1.0)).map(Collision::Cumulant)
        },
    ),
    basic_kind(
        "spectral",
        spectral::KEYS,
        Lattices::new(
            "D2V37, D3Q103 or another lattice of degree 9 or more",
            |lattice| lattice.degree >= 9 && lattice.family.is_none(),
        ),
        spectral::read,
    ),
    basic_kind(
        "two-rate",
        &["eta"],
        Lattices::new("D2Q16", |lattice| lattice.name == "D2Q16"),
        |options, _, _| {
            Ok(Collision::TwoRate {
                eta: options.optional("eta", Entry::positive)?.unwrap_or(1.0),
            })
        },
    ),
    #[cfg(test)]
    operator_kind(
        "odd-rate",
        &["s_odd"],
        Some(crate::extension_examples::odd_rate::read),
    ),
];

/// Chooses a collision that a user of the library has defined.
pub(super) fn custom(
    entry: &Entry<'_>,
    lattice: &Lattice,
    operator: Arc<dyn AnyCollision>,
) -> Result<ChosenCollision> {
    static KIND: CollisionKind = operator_kind("custom", &[], None);
    if KIND.lattices.contains(lattice) {
        Ok(ChosenCollision {
            kind: &KIND,
            collision: Collision::Custom,
            operator: Some(operator),
        })
    } else {
        Err(entry.error(
            format!("cannot run on {}", lattice.name),
            "use D1Q3, D2Q9, D3Q15, D3Q19 or D3Q27",
        ))
    }
}

/// Reads `model.collision`. Without that key, the collision is the one named `default`, or else the
/// first one that works on the lattice.
pub(super) fn read(
    model: &Table<'_>,
    lattice: &Lattice,
    default: Option<&str>,
    tau: Option<f64>,
) -> Result<ChosenCollision> {
    let Some(entry) = model.get("collision") else {
        let is_default = |kind: &&CollisionKind| {
            kind.lattices.contains(lattice) && default.is_none_or(|name| name == kind.name)
        };
        let default = COLLISIONS.iter().find(is_default).unwrap_or(&COLLISIONS[0]);
        return default.choose(&model.section("collision", &[])?, lattice, tau);
    };
    let (index, options) = entry.tagged(
        "type",
        &COLLISIONS
            .iter()
            .map(|kind| (kind.name, kind.keys))
            .collect::<Vec<_>>(),
    )?;
    let kind = &COLLISIONS[index];
    if !kind.lattices.contains(lattice) {
        let others: Vec<_> = COLLISIONS
            .iter()
            .filter(|kind| kind.lattices.contains(lattice))
            .map(|kind| kind.name)
            .collect();
        return Err(entry.error(
            format!(
                "cannot be \"{}\" on {}, which does not have its moments",
                kind.name, lattice.name
            ),
            format!(
                "use it on {}, or choose from: {}",
                kind.lattices.description,
                others.join(", ")
            ),
        ));
    }
    kind.choose(&options, lattice, tau)
}

fn read_trt(options: &Table<'_>, _: &Lattice, _: Option<f64>) -> Result<Collision> {
    Ok(Collision::Trt {
        magic: options
            .optional("magic", Entry::positive)?
            .unwrap_or(HALF_WAY_MAGIC),
    })
}

fn read_regularized(options: &Table<'_>, lattice: &Lattice, _: Option<f64>) -> Result<Collision> {
    let unsupported = if lattice.is_standard() {
        options.get("second").or(options.get("third"))
    } else {
        options.get("s_bulk")
    };
    let fraction = |key: &str| {
        options
            .optional(key, Entry::fraction)
            .map(|fraction| fraction.unwrap_or(1.0))
    };
    match unsupported {
        Some(entry) => Err(entry.error(format!("does not apply to {}", lattice.name), "remove it")),
        None if lattice.is_standard() => Ok(Collision::Regularized {
            bulk: read_bulk(options)?,
        }),
        None => Ok(Collision::Projected {
            second: fraction("second")?,
            third: fraction("third")?,
        }),
    }
}

fn read_moments<const CENTRAL: bool, const HERMITE: bool>(
    options: &Table<'_>,
    lattice: &Lattice,
    _: Option<f64>,
) -> Result<Collision> {
    Ok(Collision::Moments(
        Basis {
            central: CENTRAL,
            hermite: HERMITE,
        },
        read_rates(options, lattice, Rate::Fixed(1.0))?,
    ))
}

fn read_bulk(options: &Table<'_>) -> Result<Rate> {
    Ok(options
        .optional("s_bulk", read_rate)?
        .unwrap_or(Rate::Shear))
}

/// Reads the rates of the moments. `s_ghost` is the default for every order above two, and `s_4`
/// for every order above three.
fn read_rates(options: &Table<'_>, lattice: &Lattice, default: Rate) -> Result<MomentRates> {
    if let Some(entry) = options.first_of(&["s_5", "s_6"])
        && lattice.q() < 27
    {
        return Err(entry.error(
            format!("is the rate of moments that {} does not have", lattice.name),
            "remove it",
        ));
    }
    let rate = |key: &str, default: Rate| {
        options
            .optional(key, read_rate)
            .map(|rate| rate.unwrap_or(default))
    };
    let higher_orders = rate("s_ghost", default)?;
    let fourth = rate("s_4", higher_orders)?;
    Ok(MomentRates {
        bulk: read_bulk(options)?,
        higher_orders: [
            rate("s_3", higher_orders)?,
            fourth,
            rate("s_5", fourth)?,
            rate("s_6", fourth)?,
        ],
    })
}

pub(super) fn read_rate(entry: &Entry<'_>) -> Result<Rate> {
    if entry
        .text()
        .is_ok_and(|text| text.trim().eq_ignore_ascii_case("shear"))
    {
        return Ok(Rate::Shear);
    }
    let rate = entry.number()?;
    entry
        .require(
            rate > 0.0 && rate <= 2.0,
            rate,
            "\"shear\", or greater than 0 and at most 2, where relaxation is stable",
        )
        .map(Rate::Fixed)
}
