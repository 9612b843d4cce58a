//! The models that come with the program.

pub struct BuiltIn {
    pub name: &'static str,
    text: &'static str,
    /// A constant that the text sets to false, and this model to true.
    switch: Option<&'static str>,
    pub lemmas: &'static str,
    /// Each is checked only if it is asked for by name.
    pub formulas: &'static str,
}

macro_rules! built_in {
    ($name:literal) => {
        BuiltIn {
            name: $name,
            text: include_str!(concat!("../encodings/", $name, ".m")),
            switch: None,
            lemmas: include_str!(concat!("../encodings/", $name, ".lemmas.m")),
            formulas: include_str!(concat!("../encodings/", $name, ".formulas")),
        }
    };
}

const TSAR: BuiltIn = built_in!("tsar");

pub const BUILT_INS: &[BuiltIn] = &[
    built_in!("dhccp"),
    built_in!("dhccp-v4"),
    built_in!("german"),
    TSAR,
    BuiltIn { name: "tsar-repaired", switch: Some("REPAIRED"), ..TSAR },
];

pub fn built_in(name: &str) -> Option<&'static BuiltIn> {
    BUILT_INS.iter().find(|built_in| built_in.name == name)
}

impl BuiltIn {
    pub fn model(&self) -> String {
        match self.switch {
            Some(name) => self.text.replace(&format!("{name}: false;"), &format!("{name}: true;")),
            None => self.text.to_owned(),
        }
    }
}
