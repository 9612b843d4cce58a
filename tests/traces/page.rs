//! The HTML page, in a browser.

use serde_json::Value;

use super::{COUNTER_BUG, RACE};
use crate::support::Folder;

/// Opens `page.html` with no network, and gives what `actions` return. They may use `user.js`.
fn browse(folder: &Folder, actions: &str) -> Value {
    let (page, user) = (folder.read("page.html"), include_str!("user.js"));
    let watched = page.replacen("<style>", &format!("<script>{user}</script><style>"), 1);
    folder.write("test.html", format!("{watched}<script>report(() => {{ {actions} }})</script>"));
    let flags = [
        "--headless",
        // CI runs as root, where the sandbox cannot start.
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--user-data-dir=profile",
        "--window-size=1400,900",
        "--dump-dom",
        &format!("file://{}", folder.path("test.html").display()),
    ];
    let document = folder.tool("chromium", &flags).stdout;
    let report =
        document.rsplit_once("<output>").and_then(|(_, rest)| rest.split_once("</output>"));
    let report: Value = serde_json::from_str(report.expect("the script ran").0).unwrap();
    assert_eq!(report["problems"], serde_json::json!([]));
    report["result"].clone()
}

fn assert_contains(result: &Value, expected: &[&str]) {
    for (number, part) in expected.iter().enumerate() {
        assert!(
            result[number].as_str().unwrap().contains(part),
            "no `{part}` in {}",
            result[number]
        );
    }
}

#[test]
#[ignore = "needs Chromium"]
fn clicks_and_keys_select_a_step_and_show_its_state() {
    let folder = Folder::new();
    folder.run(&format!("{COUNTER_BUG} --report page.html"));
    let actions = "const seen = [text('header'), text('h2')];
        press('ArrowUp'); seen.push(text('h2'), text('.cells'));
        click(45); seen.push(text('h2'), text('.cells'));
        press('Home'); press('ArrowUp'); seen.push(text('h2'), text('.cells'));
        press('ArrowDown'); return [...seen, text('h2')];";
    let expected = [
        "violated",
        "48. bank discards RSP_B_INV",
        "47. L1 drops its copy",
        "coherence_response RSP_B_INV(core 1, line 0)",
        "45. bank fills",
        "coherence_request B_INV(core 1, line 0)",
        "The initial state",
        "bank[0] state ABSENT, copies 0",
        "1. processor reads",
    ];
    assert_contains(&browse(&folder, actions), &expected);
}

#[test]
#[ignore = "needs Chromium"]
fn a_rule_s_name_is_shown_as_text_in_each_run() {
    let folder = Folder::with_model(&RACE.replace("serve\"", "</script><b>\""));
    folder.run("model.m --report page.html");
    let actions = "document.querySelectorAll('nav button')[1].click();
        return [text('.conclusion'), text('h2'), text('.gutter')];";
    assert_contains(
        &browse(&folder, actions),
        &["Now sane is false", "4. </script><b>", "</script><b>"],
    );
}

#[test]
#[ignore = "needs Chromium"]
fn every_step_of_a_long_run_on_many_cores_scrolls_into_view() {
    let folder = Folder::new();
    folder.run("simulate -D NB_PROC=16 --steps 200 --report page.html");
    let actions = "const hidden = []; press('Home');
        for (let step = 1; step <= 200; step++) {
            press('ArrowDown');
            const isShown = isInView(`[data-row='${step}']`) && isInView('.gutter .selected');
            if (!isShown || !text('h2').startsWith(`${step}. `)) hidden.push(step);
        }
        for (let times = 0; times < 12; times++) press('-');
        const fits = find('.sheet').clientWidth <= find('.scroller').clientWidth;
        return [hidden, find('.header').querySelectorAll('.lane').length, fits];";
    let result = browse(&folder, actions);
    assert!(result[0] == serde_json::json!([]) && result[1].as_u64() >= Some(32), "{result}");
    assert_eq!(result[2], true, "zooming out shows every lane");
    assert!(folder.read("page.html").len() < 1 << 20);
}

#[test]
#[ignore = "needs Chromium"]
fn a_handler_s_deadlock_has_its_lifelines_arrows_and_source() {
    let folder = Folder::with_files("cases/traces");
    folder.run("prove handlers.m --engine explicit --property deadlock-free --report page.html");
    let actions = "const all = (selector) => [...document.querySelectorAll(selector)];
        const lanes = all('.header .lane').map((lane) => lane.textContent).sort().join(' ');
        const arrows = all('.body .arrow text').map((label) => label.textContent).join('; ');
        const step = all('.gutter .rule').findIndex((rule) => rule.textContent == 'INV → I') + 1;
        click(step);
        find('.position').click();
        return [lanes, arrows, arrows, text('h2'), text('dialog[open] mark')];";
    let expected = [
        "cache[0] cache[1] directory",
        "INV(source HOME)",
        "waits for INV_ACK on net[HOME]",
        "takes INV and enters I",
        "cache[c].state := I;",
    ];
    assert_contains(&browse(&folder, actions), &expected);
}

#[test]
#[ignore = "needs Chromium"]
fn only_the_part_of_a_long_run_that_is_in_view_is_laid_out() {
    let folder = Folder::new();
    folder.run("simulate --steps 10000 --report page.html");
    let actions = "const rows = [...document.querySelectorAll('[data-row]')];
        const drawn = rows.filter((row) => row.getBoundingClientRect().height > 0).length;
        const showsLast = isInView(`[data-row='10000']`);
        press('Home'); press('PageDown');
        return [rows.length, drawn < 1000, showsLast, isInView(`[data-row='10']`)];";
    assert_eq!(browse(&folder, actions), serde_json::json!([10000, true, true, true]));
}
