//! Carries a proof over from a model with pigeonholes, having compared the two on a random run.

use itertools::Itertools;

use super::enumeration::starts;
use super::{Basis, Checked, Proof, Rejection, require};
use crate::model::{Interpreter, Layout, Model, Pigeonholed, State};

const MOST_STATES: usize = 300;
const MOST_STEPS: u64 = 20_000_000;

/// One of the `proofs` must be that there is no error, for only then has every element had a hole.
pub fn by_pigeonholes(holes: &Pigeonholed, mut proofs: Vec<Proof>) -> Checked<Vec<Proof>> {
    proofs.retain(|proof| std::ptr::eq(proof.model(), &**holes.model()) && proof.sizes.is_empty());
    proofs.retain(|proof| holes.original().properties[proof.property].is_safety_claim());
    let is_flawless = |proof: &Proof| Some(proof.property) == proof.model.no_error();
    require(proofs.iter().any(is_flawless), "an element may find no pigeonhole")?;
    compare(holes).ok_or(Rejection::Mistranslated("pigeonholes change the model".to_owned()))?;
    let carry = |old: Proof| Proof::at_one_size(holes.original(), old.property, Basis::Pigeonholes);
    Ok(proofs.into_iter().map(carry).collect())
}

fn compare(holes: &Pigeonholed) -> Option<()> {
    let models: [&Model; 2] = [holes.original(), holes.model()];
    let (layouts, mut random) = (models.map(Layout::new), fastrand::Rng::with_seed(0));
    let [mut ours, mut theirs] = [0, 1].map(|n| Interpreter::new(models[n], &layouts[n]));
    let [own, other] = [0, 1].map(|n| starts(models[n], &layouts[n]).ok());
    let [mut states, mut images]: [Vec<State>; 2] =
        [own?, other?].map(|starts| starts.states.into_iter().map(|start| start.1).collect());
    for _ in 0..MOST_STATES {
        let expected: Vec<_> = states.iter().map(|s| holes.image(s)).collect::<Option<_>>()?;
        expected.iter().sorted().dedup().eq(images.iter().sorted().dedup()).then_some(())?;
        let next = random.choice(states.iter().zip(&expected));
        let Some((state, image)) = next.filter(|_| theirs.steps < MOST_STEPS) else { break };
        let properties = models[0].properties.iter().zip(&models[1].properties);
        for (own, other) in properties.filter(|pair| pair.0.is_safety_claim()) {
            (ours.meets(&own.claim, state) == theirs.meets(&other.claim, image)).then_some(())?;
        }
        (states, images) = (ours.successors(state), theirs.successors(image));
    }
    Some(())
}
