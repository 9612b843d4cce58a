"""The built-in protocol with one rule disabled, for each of its rules."""

import re
from collections.abc import Iterator


def mutants(text: str) -> Iterator[tuple[str, str]]:
    for rule in re.finditer(r'rule "([^"]*)".*?(==>)', text, flags=re.DOTALL):
        yield rule[1], f"{text[: rule.start(2)]}& false {text[rule.start(2) :]}"
