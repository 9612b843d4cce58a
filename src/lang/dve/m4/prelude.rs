//! The macros that DiVinE defines before it reads a model.
//!
//! They give text that is read again, so the model's own macros act on it as they do in DiVinE.
//! The names in that text are part of the interface: models and properties refer to them.

use super::Preprocessor;
use super::macros::{Call, Definition};
use super::text::Text;
use crate::diagnostic::Result;

#[rustfmt::skip]
pub const PRELUDE: &[&str] = &[
    "async_channel", "bool", "bounded_loosy_channel", "buffer_channel", "default", "empty", "false",
    "forallx", "forloop", "front", "full", "loosy_channel", "myloop", "pop", "pop_front", "push",
    "queue", "stack", "system", "top", "true",
];

/// The diversion that holds the processes of channels until `system`.
const CARRIERS: i32 = 1;

impl Preprocessor {
    pub(super) fn prelude(&mut self, name: &'static str, call: &Call) -> Result<Text> {
        if call.arguments.is_empty() && !["bool", "false", "system", "true"].contains(&name) {
            self.complaints.note_bare_call(call.span, name);
        }
        match name {
            "forloop" => self.for_loop(call),
            "myloop" => self.separated_loop(call),
            "forallx" => self.loop_below(call, ["x", "N"], call.argument(1)),
            "pop_front" => self.pop_front(call),
            "queue" | "stack" => {
                self.check_capacity(call);
                self.fill("byte $1[$2]; byte $1_act; define($1_size, $2)", call)
            }
            "system" => {
                let bytes = self.output.undivert(&[CARRIERS]);
                self.spend(bytes, call.span)?;
                Ok(Text::at(call.span, "`system'"))
            }
            _ => self.fill(&template(name), call),
        }
    }

    fn fill(&mut self, template: &str, call: &Call) -> Result<Text> {
        self.substitute(&Text::at(call.span, template), call)
    }

    /// Moves each cell forward, and clears the last.
    fn pop_front(&mut self, call: &Call) -> Result<Text> {
        let last = format!("decr({}_size)", call.argument(1).string());
        let advance = self.fill("$1[i] = $1[incr(i)], ", call)?;
        let mut effects = self.loop_below(call, ["i", &last], &advance)?;
        effects.append(&self.fill(&release("decr($1_size)"), call)?);
        Ok(effects)
    }

    /// DiVinE does not quote `q_size`, so the first queue called `q` decides it.
    fn check_capacity(&mut self, call: &Call) {
        let name = format!("{}_size", call.argument(1).string());
        if let Some(Definition::Body(size)) = self.look_up(&name, call.span)
            && size.string() != call.argument(2).string()
        {
            let message = format!("as in DiVinE, `{name}` stays {:.40}", size.string());
            self.complaints.warn(call.span, message);
        }
    }
}

/// With `$1` and so on for the arguments.
fn template(name: &str) -> String {
    match name {
        "bool" => "byte".into(),
        "false" => "0".into(),
        "true" => "1".into(),
        // A name that is a macro already turns into its value, and so keeps it.
        "default" => "define($1, $2)".into(),
        "empty" => "$1_act == 0".into(),
        "full" => "$1_act == $1_size".into(),
        "front" => "$1[0]".into(),
        "top" => "$1[$1_act - 1]".into(),
        "push" => "$1[$1_act] = $2, $1_act = $1_act + 1".into(),
        "pop" => release("$1_act - 1"),
        "async_channel" => one_place_channel("", None, ""),
        "loosy_channel" => one_place_channel("", Some(""), ""),
        "bounded_loosy_channel" => one_place_channel(
            ", lost",
            Some("guard lost < $2; effect lost = lost + 1;"),
            "effect lost = 0;",
        ),
        "buffer_channel" => {
            let take =
                "guard not (full(buf)); sync $1_in?buf[buf_act]; effect buf_act = buf_act + 1;";
            let give = "guard not (empty(buf)); sync $1_out!buf[0]; effect pop_front(buf);";
            channel("queue(buf, $2)", &["q"], &[("q", "q", take), ("q", "q", give)])
        }
        _ => unreachable!("`prelude` handles the others"),
    }
}

/// Clears a cell of a queue or a stack, so that equal contents make equal states.
fn release(cell: &str) -> String {
    format!("$1[{cell}] = 0, $1_act = $1_act - 1")
}

/// It drops a message by the transition `loss`, if it has one.
fn one_place_channel(more_locals: &str, loss: Option<&str>, on_delivery: &str) -> String {
    let give = format!("sync $1_out!v; {on_delivery}");
    let mut transitions = vec![("ready", "tr", "sync $1_in?v;")];
    transitions.extend(loss.into_iter().chain([&give[..]]).map(|code| ("tr", "ready", code)));
    channel(&format!("byte v{more_locals};"), &["ready", "tr"], &transitions)
}

/// Two rendezvous channels, and a process that carries messages from one to the other.
fn channel(locals: &str, states: &[&str], transitions: &[(&str, &str, &str)]) -> String {
    let edges = transitions.iter().map(|(from, to, code)| format!("{from} -> {to} {{ {code} }}"));
    let (initial, states, edges) = (states[0], states.join(", "), Vec::from_iter(edges).join(", "));
    let ends = "channel $1_in, $1_out; define(`$1!', `$1_in!')define(`$1?', `$1_out?')";
    let body = format!("{locals} state {states}; init {initial}; trans {edges};");
    format!("{ends}divert({CARRIERS})process channel_$1 {{ {body} }}\ndivert(0)\n")
}
