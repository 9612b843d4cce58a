//! `enabled("rule", ...)` and `fires("rule", ...)`.
//!
//! No model's language has a string in an expression, so these never hide a name of the model.

use itertools::Itertools;

use super::lexer::Token;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{
    BinderId, Domain, Instance, MAX_INSTANCES, Model, Rule, RuleId, RuleTest, ScalarsetId, Verb,
};
use crate::source::Span;

/// What GAL and DVE put after a transition's name, to tell its rules apart.
const SUFFIXES: [&str; 3] = [" (", " with ", " #"];
const MOST_LISTED: usize = 12;

/// A test whose rule and arguments are still text.
#[derive(Clone, Debug)]
pub struct Mention {
    verb: Verb,
    rule: (String, Span),
    arguments: Vec<(String, Span)>,
}

/// That of the test with which `tokens` begin, if they do.
pub fn verb(tokens: &[Token]) -> Option<Verb> {
    let [word, open, name, ..] = tokens else { return None };
    let verb = match word.text {
        "enabled" => Verb::Enabled,
        "fires" => Verb::Fires,
        _ => return None,
    };
    (open.text == "(" && name.text.starts_with('"')).then_some(verb)
}

impl Mention {
    /// From what stands between the brackets.
    pub fn parse(verb: Verb, name: Token, mut rest: &[Token]) -> Result<Mention> {
        let rule = name.text[1..].strip_suffix('"');
        let rule = rule.ok_or_else(|| Diagnostic::at(name.span, "this is never closed"))?;
        let mut arguments = Vec::new();
        while let [comma, after @ ..] = rest {
            let length = after.iter().take_while(|token| token.text != ",").count();
            arguments.push(match &after[..length] {
                _ if comma.text != "," => {
                    return Err(Diagnostic::at(comma.span, "expected `,` or `)`"));
                }
                [word] if word.is_word() => (word.text.to_owned(), word.span),
                [sign, word] if sign.text == "-" && word.is_word() => {
                    (format!("-{}", word.text), sign.span.to(word.span))
                }
                other => {
                    let expected = "expected a value, a constant or a quantified name";
                    return Err(Diagnostic::at(other.first().unwrap_or(comma).span, expected));
                }
            });
            rest = &after[length..];
        }
        Ok(Mention { verb, rule: (rule.to_owned(), name.span), arguments })
    }

    /// `bindings` are those of the quantifiers around it, the innermost last.
    pub fn resolve(&self, model: &Model, bindings: &[(BinderId, i64)]) -> Result<RuleTest> {
        let arguments = self.arguments.iter().map(|text| Argument::new(model, bindings, text));
        let (arguments, mut rules, mut refusal) = (arguments.collect_vec(), Vec::new(), None);
        for id in self.rules(model)? {
            match self.values(model, &model.rules[id], &arguments) {
                Ok(arguments) => rules.push(Instance { rule: id, arguments }),
                Err(reason) => refusal = refusal.or(Some(reason)),
            }
        }
        match refusal {
            Some(reason) if rules.is_empty() => Err(reason),
            _ => Ok(RuleTest { verb: self.verb, rules }),
        }
    }

    /// Those of that very name, or else all that one transition has become.
    fn rules(&self, model: &Model) -> Result<Vec<RuleId>> {
        let (name, span) = &self.rule;
        let named = |fits: &dyn Fn(&str) -> bool| {
            let found = model.rules.indices().filter(|&id| fits(&model.rules[id].name));
            Some(found.collect_vec()).filter(|found| !found.is_empty())
        };
        let has_stem = |rule: &str| {
            let rest = rule.strip_prefix(name.as_str());
            rest.is_some_and(|rest| SUFFIXES.iter().any(|suffix| rest.starts_with(suffix)))
        };
        let is_named = |rule: &str| rule == name || parties(rule).any(|party| party == name);
        named(&is_named).or_else(|| named(&has_stem)).ok_or_else(|| {
            let names = || model.rules.iter().map(|rule| rule.name.as_str());
            let stems = || names().map(stem).unique();
            Diagnostic::at(*span, format!("the model has no rule `{name}`"))
                .suggest(name, stems().chain(names()).chain(names().flat_map(parties)))
                .note(format!("it has: {}", stems().take(MOST_LISTED).join(", ")))
        })
    }

    /// For the rule's first parameters.
    fn values(&self, model: &Model, rule: &Rule, arguments: &[Argument]) -> Result<Vec<i64>> {
        let name = &self.rule.0;
        let refuse = |argument: &Argument, parameter: &str| {
            let message = format!("`{parameter}` of `{name}` cannot be `{}`", argument.shown);
            Diagnostic::at(argument.span, message)
        };
        // GAL has a rule for each value of the parameters, as in `fill (line 0, way 1)`.
        let list = rule.name.strip_prefix(name.as_str()).and_then(|rest| rest.strip_prefix(" ("));
        let list = list
            .filter(|_| rule.parameters.is_empty())
            .and_then(|list| list.split(')').next())
            .unwrap_or_default();
        let fixed = list.split(", ").filter_map(|pair| pair.split_once(' ')).collect_vec();
        let count = rule.parameters.len().max(fixed.len());
        if let Some(surplus) = arguments.get(count) {
            let message = format!("too many arguments: `{name}` takes {count}");
            return Err(Diagnostic::at(surplus.span, message));
        }
        for (&(parameter, value), argument) in fixed.iter().zip(arguments) {
            let value = Argument::new(model, &[], &(value.to_owned(), argument.span));
            if value.shown != argument.shown
                && value.number.is_none_or(|n| Some(n) != argument.number)
            {
                return Err(refuse(argument, parameter));
            }
        }
        let value = |(&parameter, argument): (&BinderId, &Argument)| {
            let (name, domain) = (&model.binders[parameter].name, &model.binders[parameter].domain);
            argument.value_in(domain).ok_or_else(|| {
                let values = domain.values().take(MOST_LISTED).map(|v| domain.show(v)).join(", ");
                refuse(argument, name).note(format!("it can be: {values}"))
            })
        };
        rule.parameters.iter().zip(arguments).map(value).collect()
    }
}

/// The transitions in a rendezvous of DVE, `P: a -> b sends c to Q: d -> e`.
fn parties(name: &str) -> impl Iterator<Item = &str> {
    let halves = name.split_once(" sends ").filter(|(sender, _)| sender.contains(" -> "));
    halves
        .and_then(|(sender, rest)| Some([sender, rest.split_once(" to ")?.1]))
        .into_iter()
        .flatten()
}

fn stem(name: &str) -> &str {
    &name[..SUFFIXES.iter().filter_map(|suffix| name.find(suffix)).min().unwrap_or(name.len())]
}

/// A value in each of the ways in which a parameter's type may know it.
struct Argument {
    shown: String,
    number: Option<i64>,
    /// A scalarset, and a position in it.
    element: Option<(ScalarsetId, i64)>,
    span: Span,
}

impl Argument {
    fn new(model: &Model, bindings: &[(BinderId, i64)], (text, span): &(String, Span)) -> Argument {
        let bound = bindings.iter().rfind(|&&(binder, _)| model.binders[binder].name == *text);
        if let Some(&(binder, value)) = bound {
            let (domain, sets) = (&model.binders[binder].domain, &model.symmetry.scalarsets);
            let mut elements = domain.scalarsets.iter().map(|&(set, first)| (set, value - first));
            let element = elements.find(|&(set, at)| (0..sets[set].size as i64).contains(&at));
            let shown = domain.show(value);
            return Argument { number: shown.parse().ok(), shown, element, span: *span };
        }
        let name = text.trim_start_matches('$');
        let constant = model.constants.iter().find(|c| c.name.trim_start_matches('$') == name);
        let number = text.parse().ok().or(constant.map(|constant| constant.value));
        Argument { shown: text.clone(), number, element: None, span: *span }
    }

    fn value_in(&self, domain: &Domain) -> Option<i64> {
        if let Some((set, position)) = self.element {
            return domain.scalarsets.iter().find(|own| own.0 == set).map(|own| own.1 + position);
        }
        let written =
            |text: &str| domain.values().take(MAX_INSTANCES).find(|&v| domain.show(v) == text);
        written(&self.shown).or_else(|| written(&self.number?.to_string()))
    }
}
