//! Unrolls BTOR2 into SMT-LIB 2 line by line, since Debian has no checker that reads it.

use std::collections::HashMap;

/// Satisfiable if a bad state is within `depth` steps.
pub fn to_smt2(text: &str, depth: usize) -> String {
    let lines = text.lines().filter(|line| !line.starts_with(';'));
    let lines: Vec<Vec<&str>> = lines.map(|line| line.split(' ').collect()).collect();
    let (mut script, mut bad, mut sorts) = (String::new(), String::new(), HashMap::new());
    for frame in 0..=depth {
        let at = |id: &str| format!("n{id}_{frame}");
        for line in &lines {
            let value = match line[1..] {
                ["sort", "bitvec", width] => {
                    sorts.insert(line[0], format!("(_ BitVec {width})"));
                    continue;
                }
                ["bad", id, _] => {
                    bad += &format!(" (= {} #b1)", at(id));
                    continue;
                }
                [kind @ ("init" | "next"), _, state, id] => {
                    if (kind == "init") == (frame == 0) {
                        let earlier = frame.saturating_sub(1);
                        script += &format!("(assert (= {} n{id}_{earlier}))\n", at(state));
                    }
                    continue;
                }
                ["state" | "input", _, _] => None,
                ["const", _, bits] => Some(format!("#b{bits}")),
                ["not", _, a] => Some(format!("(bvnot {})", at(a))),
                ["uext", _, a, more] => Some(format!("((_ zero_extend {more}) {})", at(a))),
                ["sext", _, a, more] => Some(format!("((_ sign_extend {more}) {})", at(a))),
                ["slice", _, a, high, low] => Some(format!("((_ extract {high} {low}) {})", at(a))),
                ["ite", _, c, a, b] => Some(format!("(ite (= {} #b1) {} {})", at(c), at(a), at(b))),
                ["slt", _, a, b] => Some(format!("(ite (bvslt {} {}) #b1 #b0)", at(a), at(b))),
                ["eq", _, a, b] => Some(format!("(bvcomp {} {})", at(a), at(b))),
                ["sll", _, a, b] => Some(format!("(bvshl {} {})", at(a), at(b))),
                ["sra", _, a, b] => Some(format!("(bvashr {} {})", at(a), at(b))),
                [name, _, a, b] => Some(format!("(bv{name} {} {})", at(a), at(b))),
                _ => panic!("not BTOR2: {line:?}"),
            };
            script += &format!("(declare-const {} {})\n", at(line[0]), sorts[line[2]]);
            script.extend(value.map(|value| format!("(assert (= {} {value}))\n", at(line[0]))));
        }
    }
    format!("(set-logic QF_BV)\n{script}(assert (or false{bad}))\n(check-sat)\n")
}
