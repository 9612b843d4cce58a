"""The differential fuzzer behind `scripts/fuzz.py`; `docs/fuzzing.md` is its manual."""
