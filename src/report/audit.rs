//! What came of checking a certificate.

use std::time::Duration;

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::{add_sizes, header, scope};
use crate::kernel::{Basis, Checked, Judge, Proof, Rejection};
use crate::model::{ConstantId, Model, PropertyId};

pub struct Audit<'a> {
    pub name: &'a str,
    pub model: &'a Model,
    pub outcome: &'a Checked<Vec<Proof>>,
    /// The properties that only the certificate states, with their text.
    pub conditions: &'a IndexMap<PropertyId, String>,
    pub judge: Judge,
    pub elapsed: Duration,
}

impl Audit<'_> {
    pub fn text(&self) -> Vec<String> {
        let width = self.proved().map(|(name, ..)| name.chars().count()).max().unwrap_or(0);
        let mut lines = vec![scope(self.name, self.model, self.sizes())];
        for (name, k, condition) in self.proved() {
            lines.push(match k {
                0 => format!("proved    {name:<width$}  follows from the invariant"),
                _ => format!("proved    {name:<width$}  by {k}-induction on top of the invariant"),
            });
            lines
                .extend(condition.map(|text| format!("  which the certificate states as: {text}")));
        }
        let cost = format!("({}, {:.2} s)", self.judge.name(), self.elapsed.as_secs_f64());
        lines.push(match self.outcome {
            Ok(_) => format!("the certificate is accepted {cost}"),
            Err(Rejection::Stopped) => {
                format!("the check of the certificate did not finish {cost}")
            }
            Err(reason) => format!("the certificate is rejected: {reason}"),
        });
        lines
    }

    pub fn json(&self) -> Value {
        let (verdict, reason) = match self.outcome {
            Ok(_) => ("accepted", None),
            Err(Rejection::Stopped) => ("unknown", None),
            Err(reason) => ("rejected", Some(reason.to_string())),
        };
        let property = |(name, k, condition): (&str, usize, Option<&String>)| {
            let mut object = json!({"name": name, "verdict": "proved", "k": k});
            condition.inspect(|&text| object["condition"] = json!(text));
            object
        };
        let mut object = header("dhccp-bmc audit", self.name, self.model);
        add_sizes(&mut object, self.model, self.sizes());
        let mut object = Value::from(object);
        object["verdict"] = verdict.into();
        object["reason"] = json!(reason);
        object["solver"] = self.judge.name().into();
        object["seconds"] = self.elapsed.as_secs_f64().into();
        object["properties"] = self.proved().map(property).collect();
        object
    }

    fn sizes(&self) -> &[(ConstantId, i64)] {
        self.outcome.iter().flatten().next().map_or(&[], |proof| proof.sizes())
    }

    fn proved(&self) -> impl Iterator<Item = (&str, usize, Option<&String>)> {
        self.outcome.iter().flatten().map(|proof| {
            let k = if let Basis::Induction { k, .. } = proof.basis() { *k } else { 0 };
            let name = proof.model().properties[proof.property()].name.as_str();
            (name, k, self.conditions.get(&proof.property()))
        })
    }
}
