//! The models that come with the program.

pub struct BuiltIn {
    pub name: &'static str,
    pub model: &'static str,
    pub lemmas: &'static str,
    /// Each is checked only if it is asked for by name.
    pub formulas: &'static str,
}

macro_rules! built_in {
    ($name:literal) => {
        BuiltIn {
            name: $name,
            model: include_str!(concat!("../encodings/", $name, ".m")),
            lemmas: include_str!(concat!("../encodings/", $name, ".lemmas.m")),
            formulas: include_str!(concat!("../encodings/", $name, ".formulas")),
        }
    };
}

pub const BUILT_INS: &[BuiltIn] = &[built_in!("dhccp"), built_in!("dhccp-v4"), built_in!("german")];

pub fn built_in(name: &str) -> Option<&'static BuiltIn> {
    BUILT_INS.iter().find(|built_in| built_in.name == name)
}
