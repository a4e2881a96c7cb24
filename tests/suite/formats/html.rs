//! `--format html`, in a browser.

use super::browser::Browser;
use super::{ODD_KIND, ODD_MESSAGE, ODD_NAME, ODD_SOURCE, odd_report};
use crate::support::{DIVISIONS, Project};

/// Starting a browser costs more than all the rest, so one visits every page.
#[test]
fn the_page_works_in_chromium() {
    let (project, run) = odd_report("html");
    let mut browser = Browser::start(&project);
    open(&mut browser, &project, "odd.html", &run.stdout);
    text_stays_text(&mut browser);
    the_witness_can_be_followed(&mut browser);
    invariants_show_on_hover_and_focus(&mut browser);
    filters_narrow_the_list_and_the_marks(&mut browser);
    a_large_report_is_drawn_as_it_is_read(&mut browser, &project);

    project.write("empty.c", "");
    let empty = project.run(&["check", "empty.c", "--analysis", "rules.dl", "--format", "html"]).expect(0);
    open(&mut browser, &project, "empty.html", &empty.stdout);
    assert_eq!(browser.texts("#checks"), ["The program has no checks."]);

    let is_fault = |event: &&serde_json::Value| match event["method"].as_str().unwrap() {
        "Network.requestWillBeSent" => {
            event["params"]["type"] != "Document" && event["params"]["request"]["url"] != "data:,"
        }
        method => ["Runtime.exceptionThrown", "Log.entryAdded", "Page.javascriptDialogOpening"].contains(&method),
    };
    assert_eq!(browser.events.iter().find(is_fault), None);
}

fn open(browser: &mut Browser, project: &Project, name: &str, page: &str) {
    project.write(name, page);
    browser.open(&format!("file://{}", project.path(name).display()));
}

fn text_stays_text(browser: &mut Browser) {
    assert_eq!(browser.texts(".line .code").join("\n"), ODD_SOURCE);
    assert_eq!(browser.evaluate("document.querySelector('#files').value"), format!("{ODD_NAME} (3 open)"));
    assert!(browser.texts("#kinds .cut").contains(&ODD_KIND.to_owned()));
    assert_eq!(browser.texts(".check .message")[..2], ["it crashes", ODD_MESSAGE]);
    assert_eq!(browser.evaluate("[document.scripts.length, document.images.length]"), serde_json::json!([2, 0]));
    assert!(browser.evaluate("document.title").as_str().unwrap().starts_with("Latlog: 3 of "));
    assert_eq!(browser.texts("mark.violated, mark.unproved, mark.silenced"), ["pause", "crash", "/", "%"]);
}

fn the_witness_can_be_followed(browser: &mut Browser) {
    assert_eq!(browser.texts("#witness .faint"), ["line 3", "line 4", "line 5"]);
    assert_eq!(browser.texts(".line.passed").len(), 3);
    assert_eq!(browser.texts("[data-line='3'] .remark"), ["gives 7"]);
    browser.click("#witness button");
    assert_eq!(browser.texts(".line.current .code"), ["  int n = input();"]);
}

fn invariants_show_on_hover_and_focus(browser: &mut Browser) {
    assert!(browser.texts("#tip").is_empty());
    browser.hover("[data-line='8']");
    assert_eq!(browser.texts("#tip .invariant div"), ["0 <= i && i <= 9"]);

    // The entry, the test, the body and the exit, with one edge back.
    assert_eq!([".block", ".edge", ".edge.back"].map(|part| browser.texts(part).len()), [4, 4, 1]);
    browser.click(".block:last-child");
    assert!(browser.texts(".line.current .code")[0].contains("return 7"));
    assert!(browser.texts("#tip").is_empty());

    browser.evaluate("document.querySelector('#files').focus()");
    ["Tab", "ArrowUp", "ArrowUp"].into_iter().for_each(|key| browser.press(key));
    assert_eq!(
        browser.texts("#tip h2, #tip .invariant div")[..2],
        ["Loop invariant at line 7", "   0 <= i && i <= 10"]
    );
    assert_eq!(browser.evaluate("document.activeElement.getAttribute('aria-describedby')"), "tip");
}

fn filters_narrow_the_list_and_the_marks(browser: &mut Browser) {
    browser.click("[data-kind='div-zero']");
    assert_eq!(browser.texts(".check .sign"), ["?", "–", "✓"]);
    browser.click("[data-status='proved']");
    assert_eq!((browser.texts(".check").len(), browser.texts("mark")), (1, vec!["/".to_owned()]));
    browser.click("#reset");
    "/onerror".chars().for_each(|key| browser.press(&key.to_string()));
    assert_eq!(browser.texts(".check .message"), [ODD_MESSAGE]);
}

fn a_large_report_is_drawn_as_it_is_read(browser: &mut Browser, project: &Project) {
    let function = |number| format!("int f{number}(int a) {{\n{}  return a;\n}}\n", "  a = 1 / a;\n".repeat(47));
    project.write("large.c", String::from_iter((0..80).map(function))).write("rules.dl", DIVISIONS);
    let run = project.run(&["check", "large.c", "--analysis", "rules.dl", "--format", "html"]).expect(1);
    open(browser, project, "large.html", &run.stdout);
    assert_eq!(browser.texts("#count"), ["3,760 checks"]);

    browser.evaluate("new Promise(done => { addEventListener('hashchange', done); location.hash = 'check-3758' })");
    browser.press("n");
    assert_eq!(browser.texts(".check[aria-selected] .where"), ["large.c:3998"]);
    assert_eq!(browser.evaluate("document.querySelector('.line.current').dataset.line"), "3998");
    assert_eq!(browser.evaluate("document.querySelector('#functions').value"), "f79");
    assert!(browser.texts(".line, .check").len() < 1000);
}
