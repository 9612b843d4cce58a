//! Carries a proof over from a model with pigeonholes, having compared it with the original on a random run.

use fastrand::Rng;
use itertools::Itertools;

use super::{Basis, Checked, Proof, Rejection, require};
use crate::model::{Claim, Interpreter, Layout, Model, Pigeonholed, Starts, State};

const MOST_STATES: usize = 300;
const MOST_STEPS: u64 = 20_000_000;

/// One of the `proofs` must be that there is no error, for only then has every element had a hole.
pub fn by_pigeonholes(holes: &Pigeonholed, mut proofs: Vec<Proof>) -> Checked<Vec<Proof>> {
    proofs.retain(|proof| std::ptr::eq(proof.model(), &**holes.model()) && proof.sizes.is_empty());
    proofs.retain(|proof| holes.original().properties[proof.property].is_safety_claim());
    let is_flawless =
        |proof: &Proof| matches!(proof.model.properties[proof.property].claim, Claim::NoError);
    require(proofs.iter().any(is_flawless), "an element may find no pigeonhole")?;
    compare(holes).ok_or(Rejection::Mistranslated("pigeonholes change the model".to_owned()))?;
    Ok(proofs
        .iter()
        .map(|proof| Proof::at_one_size(holes.original(), proof.property, Basis::Pigeonholes))
        .collect())
}

fn compare(holes: &Pigeonholed) -> Option<()> {
    let models: [&Model; 2] = [holes.original(), holes.model()];
    let (layouts, mut random) = (models.map(Layout::new), Rng::with_seed(0));
    let [mut ours, mut theirs] = [0, 1].map(|n| Interpreter::new(models[n], &layouts[n]));
    let starts = |n: usize| {
        Some(
            Starts::of(models[n], &layouts[n])
                .ok()?
                .states
                .into_iter()
                .map(|start| start.1)
                .collect_vec(),
        )
    };
    let (mut states, mut images): (Vec<State>, _) = (starts(0)?, starts(1)?);
    for _ in 0..MOST_STATES {
        let expected: Vec<_> =
            states.iter().map(|state| holes.image(state)).collect::<Option<_>>()?;
        expected.iter().sorted().dedup().eq(images.iter().sorted().dedup()).then_some(())?;
        let Some((state, image)) = random.choice(states.iter().zip(&expected)) else { break };
        for (own, other) in models[0]
            .properties
            .iter()
            .zip(&models[1].properties)
            .filter(|pair| pair.0.is_safety_claim())
        {
            (ours.meets(&own.claim, state) == theirs.meets(&other.claim, image)).then_some(())?;
        }
        images = models[1]
            .instances(&models[1].rules)
            .filter_map(|step| theirs.successor(&step, image))
            .collect();
        states = models[0]
            .instances(&models[0].rules)
            .filter_map(|step| ours.successor(&step, state))
            .collect();
        if theirs.steps > MOST_STEPS {
            break;
        }
    }
    Some(())
}
