//! `model.collision`: the collisions, their lattices and their options.

use std::sync::Arc;

use super::{mrt, spectral};
use crate::case::input::{Entry, Table};
use crate::error::Result;
use crate::lattice::Lattice;
use crate::physics::{AnyCollision, Basis, Collision, MomentRates, Rate};

/// With this magic number a half-way wall lies exactly half-way in channel flow.
pub(super) const WALL_MAGIC: f64 = 3.0 / 16.0;

/// What a collision asks of its equilibrium.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Needs {
    Nothing,
    /// It moves with the fluid, so the equilibrium must be a truncated Maxwellian of density ρ.
    Maxwellian,
    Product,
}

pub(super) struct CollisionKind {
    pub name: &'static str,
    keys: &'static [&'static str],
    pub lattices: Lattices,
    pub needs: Needs,
    /// Whether the product equilibrium is the default, in place of the quadratic one.
    pub prefers_product: bool,
    /// Reads the options, given the lattice and the relaxation time, if that is the same everywhere.
    read: fn(&Table<'_>, &Lattice, Option<f64>) -> Result<Collision>,
    /// For a collision that is written against [`Site`](crate::Site): reads its options, and returns the operator.
    operator: Option<ReadOperator>,
}

type ReadOperator = fn(&Table<'_>) -> Result<Arc<dyn AnyCollision>>;

/// The collision that a case has chosen.
pub(super) struct Chosen {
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
    ) -> Result<Chosen> {
        Ok(Chosen {
            kind: self,
            collision: (self.read)(options, lattice, tau)?,
            operator: self.operator.map(|read| read(options)).transpose()?,
        })
    }
}

/// Those that a collision works on, in words and as a test.
type Lattices = (&'static str, fn(&Lattice) -> bool);

/// Whether it has populations, and Gaussian weights.
fn is_quadrature(lattice: &Lattice) -> bool {
    lattice.factor.is_none() && lattice.family.is_none()
}

/// The lattices whose moments are products of powers up to 2 along each axis.
const TENSOR_LATTICES: Lattices = ("D2Q9, D3Q19 or D3Q27", |lattice| {
    ["D2Q9", "D3Q19", "D3Q27"].contains(&lattice.name.as_str())
});
const RATE_KEYS: &[&str] = &["s_bulk", "s_ghost", "s_3", "s_4", "s_5", "s_6"];
const fn plain(
    name: &'static str,
    keys: &'static [&'static str],
    lattices: Lattices,
    read: fn(&Table<'_>, &Lattice, Option<f64>) -> Result<Collision>,
) -> CollisionKind {
    CollisionKind {
        name,
        keys,
        lattices,
        needs: Needs::Nothing,
        prefers_product: false,
        read,
        operator: None,
    }
}
const fn by_order(
    name: &'static str,
    needs: Needs,
    read: fn(&Table<'_>, &Lattice, Option<f64>) -> Result<Collision>,
) -> CollisionKind {
    CollisionKind {
        name,
        keys: RATE_KEYS,
        lattices: TENSOR_LATTICES,
        needs,
        prefers_product: true,
        read,
        operator: None,
    }
}

/// A collision on the standard lattices that needs nothing but its operator. A user's own collision has no `operator` here.
const fn on_sites(
    name: &'static str,
    keys: &'static [&'static str],
    operator: Option<ReadOperator>,
) -> CollisionKind {
    CollisionKind {
        operator,
        ..plain(
            name,
            keys,
            ("a standard lattice", Lattice::is_standard),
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
    plain(
        "bgk",
        &[],
        ("any lattice but the two cubes", |lattice| {
            lattice.factor.is_none()
        }),
        |_, _, _| Ok(Collision::Bgk),
    ),
    plain(
        "trt",
        &["magic"],
        (
            "any lattice but the two cubes and the thermal tables",
            is_quadrature,
        ),
        read_trt,
    ),
    plain(
        "mrt",
        mrt::KEYS,
        ("D2Q9 or D3Q19", |lattice| {
            ["D2Q9", "D3Q19"].contains(&lattice.name.as_str())
        }),
        mrt::read,
    ),
    plain(
        "regularized",
        &["s_bulk", "second", "third"],
        ("D2Q9, D3Q19, D3Q27 or a high-order lattice", |lattice| {
            TENSOR_LATTICES.1(lattice)
                || is_quadrature(lattice) && !lattice.is_standard() && lattice.degree >= 5
        }),
        read_regularized,
    ),
    by_order("recursive", Needs::Maxwellian, |options, lattice, _| {
        read_rates(options, lattice, Rate::Shear).map(Collision::Recursive)
    }),
    by_order("raw-moment", Needs::Nothing, read_moments::<false, false>),
    by_order("hermite", Needs::Nothing, read_moments::<false, true>),
    by_order(
        "central-moment",
        Needs::Maxwellian,
        read_moments::<true, false>,
    ),
    by_order(
        "central-hermite",
        Needs::Maxwellian,
        read_moments::<true, true>,
    ),
    by_order("cumulant", Needs::Product, |options, lattice, _| {
        read_rates(options, lattice, Rate::Fixed(1.0)).map(Collision::Cumulant)
    }),
    plain(
        "spectral",
        spectral::KEYS,
        (
            "D2V37, D3Q103 or another lattice of degree 9 or more",
            |lattice| lattice.degree >= 9 && lattice.family.is_none(),
        ),
        spectral::read,
    ),
    plain(
        "two-rate",
        &["eta"],
        ("D2Q16", |lattice| lattice.name == "D2Q16"),
        |options, _, _| {
            Ok(Collision::TwoRate {
                eta: options.optional("eta", Entry::positive)?.unwrap_or(1.0),
            })
        },
    ),
    #[cfg(test)]
    on_sites(
        "odd-rate",
        &["s_odd"],
        Some(crate::extension_examples::odd_rate::read),
    ),
];

pub(super) fn custom(
    entry: &Entry<'_>,
    lattice: &Lattice,
    operator: Arc<dyn AnyCollision>,
) -> Result<Chosen> {
    static KIND: CollisionKind = on_sites("custom", &[], None);
    if KIND.lattices.1(lattice) {
        Ok(Chosen {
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

pub(super) fn read(
    model: &Table<'_>,
    lattice: &Lattice,
    usual: Option<&str>,
    tau: Option<f64>,
) -> Result<Chosen> {
    let Some(entry) = model.get("collision") else {
        let is_usual = |kind: &&CollisionKind| {
            kind.lattices.1(lattice) && usual.is_none_or(|name| name == kind.name)
        };
        let usual = COLLISIONS.iter().find(is_usual).unwrap_or(&COLLISIONS[0]);
        return usual.choose(&model.section("collision", &[])?, lattice, tau);
    };
    let (index, options) = entry.tagged(
        "type",
        &COLLISIONS
            .iter()
            .map(|kind| (kind.name, kind.keys))
            .collect::<Vec<_>>(),
    )?;
    let kind = &COLLISIONS[index];
    if !kind.lattices.1(lattice) {
        let others: Vec<_> = COLLISIONS
            .iter()
            .filter(|kind| kind.lattices.1(lattice))
            .map(|kind| kind.name)
            .collect();
        return Err(entry.error(
            format!(
                "cannot be \"{}\" on {}, which does not have its moments",
                kind.name, lattice.name
            ),
            format!(
                "use it on {}, or choose from: {}",
                kind.lattices.0,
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
            .unwrap_or(WALL_MAGIC),
    })
}

fn read_regularized(options: &Table<'_>, lattice: &Lattice, _: Option<f64>) -> Result<Collision> {
    let foreign = if lattice.is_standard() {
        options.get("second").or(options.get("third"))
    } else {
        options.get("s_bulk")
    };
    let share = |key: &str| {
        options
            .optional(key, Entry::share)
            .map(|share| share.unwrap_or(1.0))
    };
    match foreign {
        Some(entry) => Err(entry.error(format!("does not apply to {}", lattice.name), "remove it")),
        None if lattice.is_standard() => Ok(Collision::Regularized {
            bulk: read_bulk(options)?,
        }),
        None => Ok(Collision::Projected([share("second")?, share("third")?])),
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

/// `s_ghost` stands for every order above two, and `s_4` for every order above three.
fn read_rates(options: &Table<'_>, lattice: &Lattice, default: Rate) -> Result<MomentRates> {
    if let Some(entry) = options
        .get("s_5")
        .or(options.get("s_6"))
        .filter(|_| lattice.q() < 27)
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
    let ghost = rate("s_ghost", default)?;
    let fourth = rate("s_4", ghost)?;
    Ok(MomentRates {
        bulk: read_bulk(options)?,
        ghosts: [
            rate("s_3", ghost)?,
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
