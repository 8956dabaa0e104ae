//! The sources of expected values. The kind of a source tells what a result proves.

/// What a result proves. Only [`Analysis`](Self::Analysis) runs no back end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum CheckKind {
    /// A run against a number or a statement from a paper or a published benchmark.
    Published,
    /// A run against an exact solution, a formula or a conservation law.
    Exact,
    /// A run against an unpublished value from a separate f64 implementation.
    Independent,
    /// A run against another run of this solver, or against a bound that we chose.
    Identity,
    /// Linear analysis or algebra on the host, whatever the source of the expected value.
    Analysis,
}

impl CheckKind {
    /// Every kind, in the order of the summary table of a report.
    pub const ALL: &[Self] = &[
        Self::Published,
        Self::Exact,
        Self::Independent,
        Self::Identity,
        Self::Analysis,
    ];

    /// The `kind` of `validate --json`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Published => "published",
            Self::Exact => "exact",
            Self::Independent => "independent",
            Self::Identity => "identity",
            Self::Analysis => "analysis",
        }
    }

    pub(super) fn meaning(self) -> &'static str {
        match self {
            Self::Published => "a run against a result from a paper or a published benchmark",
            Self::Exact => "a run against an exact solution, a formula or a conservation law",
            Self::Independent => "a run against a separate f64 implementation",
            Self::Identity => {
                "a run against another run of this solver, or against a bound that we chose"
            }
            Self::Analysis => "linear analysis or algebra on the host; no back end runs",
        }
    }
}

/// The source of an expected value, as a report cites it.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    pub name: &'static str,
    pub kind: CheckKind,
}

/// An unpublished value, computed in f64 by an implementation that shares no code with this solver.
pub const INDEPENDENT: Source = Source::independent("independent f64 computation");
pub const EXACT: Source = Source::exact("exact solution");
pub const CONSERVATION: Source = Source::exact("conservation law");
pub const ITSELF: Source = Source::identity("the solver itself");
pub const OUR_BOUND: Source = Source::identity("our bound");

impl Source {
    pub const fn published(name: &'static str) -> Self {
        Self {
            name,
            kind: CheckKind::Published,
        }
    }

    pub const fn exact(name: &'static str) -> Self {
        Self {
            name,
            kind: CheckKind::Exact,
        }
    }

    pub const fn independent(name: &'static str) -> Self {
        Self {
            name,
            kind: CheckKind::Independent,
        }
    }

    pub const fn identity(name: &'static str) -> Self {
        Self {
            name,
            kind: CheckKind::Identity,
        }
    }

    /// This source, for a result that runs no back end in a validation whose other results do.
    pub const fn for_analysis(self) -> Self {
        Self {
            kind: CheckKind::Analysis,
            ..self
        }
    }
}

/// The label of a series in a plot.
impl From<Source> for String {
    fn from(source: Source) -> Self {
        source.name.to_owned()
    }
}
