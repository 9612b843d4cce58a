//! The arithmetic of `eval`: C's operators and `**`, on 32 bits that wrap.

/// Of brackets, prefix operators and powers.
const MAX_NESTING: usize = 128;

/// Loosest first. All but the last associate to the left.
#[rustfmt::skip]
const LEVELS: &[&[&str]] = &[
    &["||"], &["&&"], &["|"], &["^"], &["&"], &["==", "!=", "="], &["<", "<=", ">", ">="],
    &["<<", ">>"], &["+", "-"], &["*", "/", "%"], &["**"],
];

/// Read as one token, even those that no rule accepts.
const PAIRS: &[&str] = &["||", "&&", "==", "!=", "<=", ">=", "<<", ">>", "**", "++", "--"];

/// The error says what is wrong with the expression.
type Outcome = Result<i32, String>;

pub fn evaluate(text: &str) -> Outcome {
    let mut evaluator = Evaluator { rest: text, nesting: 0, is_skipping: false };
    let value = evaluator.chain(LEVELS)?;
    if evaluator.peek().is_empty() { Ok(value) } else { Err(evaluator.expected("an operator")) }
}

/// With at least `width` digits. Radix 1 is a row of ones, so the caller must bound the value.
pub fn spell(value: i32, radix: u32, width: usize) -> String {
    let mut rest = value.unsigned_abs();
    let mut digits = Vec::new();
    while rest > 0 {
        digits.extend(if radix == 1 { Some('1') } else { char::from_digit(rest % radix, radix) });
        rest = if radix == 1 { rest - 1 } else { rest / radix };
    }
    digits.resize(digits.len().max(width).max(usize::from(radix > 1)), '0');
    digits.extend((value < 0).then_some('-'));
    digits.into_iter().rev().collect()
}

struct Evaluator<'a> {
    rest: &'a str,
    nesting: usize,
    /// In an operand that `&&` or `||` does not need, and whose faults do not count.
    is_skipping: bool,
}

impl<'a> Evaluator<'a> {
    /// Empty at the end.
    fn peek(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        let in_word = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == ':';
        let word = self.rest.split(|c| !in_word(c)).next().unwrap_or_default();
        let pair = PAIRS.iter().find(|&pair| self.rest.starts_with(pair));
        let letter = self.rest.chars().next().map_or(0, char::len_utf8);
        &self.rest[..pair.map_or(word.len().max(letter), |pair| pair.len())]
    }

    fn eat(&mut self, symbols: &[&str]) -> Option<&'a str> {
        let token = self.peek();
        symbols.contains(&token).then(|| {
            self.rest = &self.rest[token.len()..];
            token
        })
    }

    fn expected(&mut self, what: &str) -> String {
        match self.peek() {
            "" => format!("expected {what} at the end"),
            token => format!("expected {what}, found `{token:.40}`"),
        }
    }

    fn nested(&mut self, levels: &[&[&str]]) -> Outcome {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(format!("this is nested more than {MAX_NESTING} levels deep"));
        }
        let value = self.chain(levels);
        self.nesting -= 1;
        value
    }

    fn chain(&mut self, levels: &[&[&str]]) -> Outcome {
        let Some((level, tighter)) = levels.split_first() else { return self.operand() };
        let mut left = self.chain(tighter)?;
        while let Some(symbol) = self.eat(level) {
            let was_skipping = self.is_skipping;
            self.is_skipping |= symbol == if left == 0 { "&&" } else { "||" };
            let right = if tighter.is_empty() { self.nested(levels) } else { self.chain(tighter) }?;
            self.is_skipping = was_skipping;
            left = match apply(symbol, left, right) {
                Err(_) if self.is_skipping => 0,
                outcome => outcome?,
            };
        }
        Ok(left)
    }

    fn operand(&mut self) -> Outcome {
        match self.eat(&["+", "-", "~", "!", "("]) {
            Some("+") => self.nested(&[]),
            Some("-") => Ok(self.nested(&[])?.wrapping_neg()),
            Some("~") => Ok(!self.nested(&[])?),
            Some("!") => Ok((self.nested(&[])? == 0).into()),
            Some(_) => {
                let value = self.nested(LEVELS)?;
                self.eat(&[")"]).map(|_| value).ok_or_else(|| self.expected("`)`"))
            }
            None => {
                let token = self.peek();
                let value = number(token).ok_or_else(|| self.expected("a number"))?;
                self.rest = &self.rest[token.len()..];
                Ok(value)
            }
        }
    }
}

/// `17`, `021`, `0x11`, `0b10001` or `0r16:11`.
fn number(token: &str) -> Option<i32> {
    let token = token.to_ascii_lowercase();
    let (radix, digits) = match token.as_bytes() {
        [b'0', b'x', ..] => (16, &token[2..]),
        [b'0', b'b', ..] => (2, &token[2..]),
        [b'0', b'r', ..] => {
            let (radix, digits) = token[2..].split_once(':')?;
            (radix.parse().ok().filter(|radix| (1..=36).contains(radix))?, digits)
        }
        [b'0', ..] => (8, &token[..]),
        [b'1'..=b'9', ..] => (10, &token[..]),
        _ => return None,
    };
    let value = digits.trim_start_matches('0').chars().try_fold(0u32, |value, letter| {
        let digit = if radix == 1 { (letter == '1').then_some(1) } else { letter.to_digit(radix) };
        Some(value.wrapping_mul(radix).wrapping_add(digit?))
    });
    value.map(|value| value as i32)
}

fn apply(symbol: &str, left: i32, right: i32) -> Outcome {
    Ok(match symbol {
        "/" | "%" if right == 0 => return Err("division by zero".into()),
        "**" if right < 0 => return Err("the exponent is negative".into()),
        "**" if (left, right) == (0, 0) => return Err("`0 ** 0` has no value".into()),
        "**" => left.wrapping_pow(right as u32),
        "*" => left.wrapping_mul(right),
        "/" => left.wrapping_div(right),
        "%" => left.wrapping_rem(right),
        "+" => left.wrapping_add(right),
        "-" => left.wrapping_sub(right),
        "<<" => left.wrapping_shl(right as u32),
        ">>" => left.wrapping_shr(right as u32),
        "&" => left & right,
        "^" => left ^ right,
        "|" => left | right,
        "<" => (left < right).into(),
        "<=" => (left <= right).into(),
        ">" => (left > right).into(),
        ">=" => (left >= right).into(),
        "==" | "=" => (left == right).into(),
        "!=" => (left != right).into(),
        "&&" => (left != 0 && right != 0).into(),
        "||" => (left != 0 || right != 0).into(),
        _ => unreachable!("no level has another operator"),
    })
}
