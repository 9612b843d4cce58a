mod constants;
mod errors;
mod limits;
mod lowering;
mod outline;

use crate::diagnostic::Result;
use crate::lang::Input;
use crate::model::Model;
use crate::source::Sources;

/// The texts of one run.
#[derive(Default)]
struct Case<'a> {
    model: &'a str,
    lemmas: &'a [&'a str],
    invariants: &'a [&'a str],
    overrides: &'a [(&'a str, &'a str)],
}

impl<'a> Case<'a> {
    fn of(model: &'a str) -> Self {
        Case { model, ..Case::default() }
    }

    fn load(&self) -> (Sources, Result<Model>) {
        let mut sources = Sources::default();
        let model = sources.add("model", self.model);
        let input = Input {
            lemmas: self.lemmas.iter().map(|&text| sources.add("lemmas", text)).collect(),
            invariants: self.invariants.iter().map(|&text| sources.add("option", text)).collect(),
            overrides: self.overrides.iter().map(|&(name, to)| (name.into(), to.into())).collect(),
            ..Input::of(model)
        };
        let result = super::load(&sources, &input);
        (sources, result)
    }

    #[track_caller]
    fn model(&self) -> Model {
        let (sources, result) = self.load();
        result.unwrap_or_else(|error| panic!("{}", error.render_error(&sources)))
    }

    /// The text pointed at, the message and the notes, as `[text] message; note`.
    #[track_caller]
    fn error(&self) -> String {
        let (sources, Err(error)) = self.load() else { panic!("accepted: {}", self.model) };
        let text = error.span.map_or("", |span| &sources.get(span.source).text[span.range()]);
        format!("[{text}] {}", [vec![error.message], error.notes].concat().join("; "))
    }
}
