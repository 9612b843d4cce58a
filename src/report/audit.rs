//! What came of checking a certificate.

use std::time::Duration;

use serde_json::{Value, json};

use super::{header, heading};
use crate::kernel::{Judge, Ruling};
use crate::model::{Model, PropertyId};

pub struct Audit<'a> {
    pub name: &'a str,
    pub model: &'a Model,
    pub ruling: &'a Ruling,
    /// What is now proved, with its `k`.
    pub claims: &'a [(PropertyId, usize)],
    pub judge: Judge,
    pub elapsed: Duration,
}

impl Audit<'_> {
    pub fn text(&self) -> Vec<String> {
        let width = self.proved().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
        let mut lines = vec![heading(self.name, self.model)];
        lines.extend(self.proved().map(|(name, k)| match k {
            0 => format!("proved    {name:<width$}  follows from the invariant"),
            _ => format!("proved    {name:<width$}  by {k}-induction on top of the invariant"),
        }));
        let cost = format!("({}, {:.2} s)", self.judge.name(), self.elapsed.as_secs_f64());
        lines.push(match self.ruling {
            Ruling::Holds => format!("the certificate is accepted {cost}"),
            Ruling::Fails(reason) => format!("the certificate is rejected: {reason}"),
            Ruling::Undecided => format!("the check of the certificate did not finish {cost}"),
        });
        lines
    }

    pub fn json(&self) -> Value {
        let (verdict, reason) = match self.ruling {
            Ruling::Holds => ("accepted", None),
            Ruling::Fails(reason) => ("rejected", Some(reason)),
            Ruling::Undecided => ("unknown", None),
        };
        let properties =
            self.proved().map(|(name, k)| json!({"name": name, "verdict": "proved", "k": k}));
        let mut object = Value::from(header("dhccp-bmc audit", self.name, self.model));
        object["verdict"] = verdict.into();
        object["reason"] = json!(reason);
        object["solver"] = self.judge.name().into();
        object["seconds"] = self.elapsed.as_secs_f64().into();
        object["properties"] = properties.collect();
        object
    }

    fn proved(&self) -> impl Iterator<Item = (&str, usize)> {
        self.claims.iter().map(|&(id, k)| (self.model.properties[id].name.as_str(), k))
    }
}
