//! Property tests: physical laws that can be checked on random cases without a second
//! implementation. `scripts/soak` runs thousands of cases.

mod checks;
mod generator;
mod random;
mod recipe;

use std::panic::{AssertUnwindSafe, catch_unwind};

use checks::LAWS;
use random::Random;
use recipe::Frame;

/// Checks every law on the cases of these seeds, and prints the case file of each violation.
fn check(seeds: std::ops::Range<u64>) {
    let mut broken = Vec::new();
    for seed in seeds.clone() {
        let recipe = generator::generate(seed);
        println!(
            "seed {seed}: {} {}",
            recipe.lattice,
            recipe.model.join(", ")
        );
        for (name, law) in LAWS {
            if catch_unwind(AssertUnwindSafe(|| law(&recipe, &mut Random(!seed)))).is_err() {
                eprintln!(
                    "seed {seed} breaks \"{name}\":\n{}",
                    recipe.to_toml(&Frame::PLAIN)
                );
                broken.push((seed, name));
            }
        }
    }
    assert!(
        broken.is_empty(),
        "of the seeds {seeds:?}, these break a law: {broken:?}"
    );
}

#[test]
fn random_cases_obey_the_laws() {
    check(0..40);
}

#[test]
#[ignore = "scripts/soak runs it"]
fn soak() {
    let number = |name: &str| std::env::var(name).unwrap().parse::<u64>().unwrap();
    check(number("BOLTZFORGE_FIRST_SEED")..number("BOLTZFORGE_END_SEED"));
}
