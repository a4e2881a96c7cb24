//! The formats `sarif`, `annotated` and `html`, and shell completions.

mod annotated;
mod browser;
mod html;
mod sarif;

use serde_json::Value;

use crate::support::{Project, Run};

/// The name of a file that would end a script, a string, an attribute or a comment.
const ODD_NAME: &str = "<!--<script>*/</script>\"it's\" é#%.c";
/// The same in a kind and a message, with SARIF's placeholders and links.
const ODD_KIND: &str = "<b>\"odd\"*/";
const ODD_MESSAGE: &str = "</script><img src=x onerror=alert(1)> */ {0} a[i](1) ??/";

/// Declares a check at each call of `pause`, and supplies a witness for each call of `crash` by the calls before it.
const ODD_RULES: &str = r#".include "latlog/analyses/intervals.dl"
check(f, i, "<b>\"odd\"*/") :- call(f, i, "pause").
check_message(f, i, "<b>\"odd\"*/", "</script><img src=x onerror=alert(1)> */ {0} a[i](1) ??/") :- call(f, i, "pause").
check(f, i, "crash"), violated(f, i, "crash", "it crashes") :- call(f, i, "crash").
violation_step(f, i, "crash", n, f, j) :- call(f, i, "crash"), call(f, j, _), instruction(f, j, _, n, _), j != i.
violation_input(f, i, "crash", 0, f, j, "value", "input", "7") :- call(f, i, "crash"), call(f, j, "input")."#;

const ODD_SOURCE: &str = r#"int input(void); void pause(const char *), crash(void);
int main(void) {
  int n = input();
  pause("</script><script>document.title = 'owned'</script> <!-- \" '");
  crash();
  int sum = 0; /* é𝄞 </pre> */ sum = 100 / n;
  for (int i = 0; i < 10; i++)
    sum = 100 / (i + 1);
  return 7 % (sum - 10); // latlog: ignore
}
"#;

/// A project with all of these, and the report on it.
fn odd_report(format: &str) -> (Project, Run) {
    let project = Project::new();
    project.write(ODD_NAME, ODD_SOURCE).write("odd.dl", ODD_RULES);
    let run = project.run(&["check", ODD_NAME, "--analysis", "odd.dl", "--no-cache", "--format", format]).expect(1);
    (project, run)
}

/// The report that a page holds.
pub fn page_data(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"<script id="data" type="application/json">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

#[test]
fn a_command_says_which_formats_it_lacks() {
    let project = Project::new();
    project.write("a.c", "int main(void) {}");
    for (command, format, message) in [
        (&["diff", "HEAD"][..], "html", "`latlog diff` prints text, json or sarif; --format html is for `check`"),
        (&["replay", "A..B"], "sarif", "`latlog replay` prints text or json; --format sarif is for `check` and `diff`"),
        (&["watch"], "annotated", "`latlog watch` prints text or json"),
        (&["wcet"], "html", "`latlog wcet` prints text or json"),
        (&["summary"], "sarif", "`latlog summary` prints text or json"),
        (&["repl"], "html", "`latlog repl` prints text or json"),
    ] {
        project.run(&[command, &["a.c", "--format", format]].concat()).expect_error(2, &[message]);
    }
}

#[test]
fn bash_completes_commands_options_and_values() {
    let project = Project::new();
    project.write("latlog.bash", project.run(&["completions", "bash"]).expect(0).stdout);
    let complete = |words: &[&str]| {
        let script = r#"source latlog.bash; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
            _latlog latlog "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}""#;
        Run::of(project.tool("bash", &["-c", script, "bash", "latlog"]).args(words)).expect(0).stdout
    };
    assert_eq!(complete(&["wa"]), "watch\n");
    assert_eq!(complete(&["check", "--wit"]), "--witness\n");
    assert_eq!(complete(&["check", "--format", "s"]), "sarif\n");
    for shell in ["zsh", "fish", "elvish", "powershell"] {
        assert!(project.run(&["completions", shell]).expect(0).stdout.contains("keep-going"), "{shell}");
    }
    project.run(&["completions", "csh"]).expect_error(2, &["bash"]);
}
