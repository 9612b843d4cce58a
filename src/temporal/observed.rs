//! A system together with a term for each atom of its temporal claims.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::diagnostic::Result;
use crate::model::{Claim, Model, Property, PropertyId, Role, Statement, Temporal};
use crate::system::System;
use crate::term::Term;

pub struct Observed {
    /// Its model has the rules and properties of the original, under the same numbers.
    pub system: Arc<System>,
    /// How many properties the original has.
    pub(super) own_properties: usize,
    /// For each atom, where it is true and where it is false. It faults where it is neither.
    /// A `fires` has those of `enabled`, as no state tells which step comes next.
    atoms: FxHashMap<PropertyId, Vec<[Term; 2]>>,
}

impl Observed {
    pub fn new(original: &Model, properties: &[PropertyId]) -> Result<Observed> {
        let mut model = original.clone();
        // A step that is undone is no part of any run.
        if let Some(was_undone) = &original.was_undone {
            let is_kept = Statement::Require(was_undone.clone().negated());
            model.rules.iter_mut().for_each(|rule| rule.body.push(is_kept.clone()));
        }
        let mut probe = |condition| {
            let claim = Claim::Invariant(condition);
            model.properties.push(Property { name: String::new(), claim, role: Role::Goal })
        };
        let mut probes = Vec::new();
        for &id in properties {
            let atoms = original.properties[id].claim.temporal().into_iter().flat_map(|t| &t.atoms);
            let both = atoms.map(|atom| [atom.condition.clone(), atom.condition.clone().negated()]);
            probes.push((id, both.map(|both| both.map(&mut probe)).collect::<Vec<_>>()));
        }
        let (mut system, mut atoms) = (System::expand(Arc::new(model))?, FxHashMap::default());
        for (id, all) in probes {
            let own = original.properties[id].claim.temporal().into_iter().flat_map(|t| &t.atoms);
            let terms = own.zip(all).map(|(atom, both)| match &atom.rules {
                Some(test) => {
                    let actions = system.actions.iter().filter(|a| test.covers(&a.instance));
                    let can_fire = system.terms.or(actions.map(|a| a.fires).collect::<Vec<_>>());
                    [can_fire, !can_fire]
                }
                None => both.map(|probe| system.safe[probe]),
            });
            atoms.insert(id, terms.collect());
        }
        Ok(Observed { system: Arc::new(system), own_properties: original.properties.len(), atoms })
    }

    pub fn claim(&self, property: PropertyId) -> &Temporal {
        self.system.model.properties[property].claim.temporal().expect("a temporal property")
    }

    pub fn atoms(&self, property: PropertyId) -> &[[Term; 2]] {
        &self.atoms[&property]
    }
}
