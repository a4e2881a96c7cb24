//! The examples that read no C, each on the example of its paper.

use std::fs;

use crate::support::{Project, repository_file};
use crate::verdicts::shipped_analyses;

/// A copy of an example's facts to change, and the rules to run on them.
struct Example {
    project: Project,
    rules: String,
}

impl Example {
    fn new(rules: &str, facts: &str) -> Example {
        let (project, rules) = (Project::new(), repository_file("examples").join(rules));
        for file in fs::read_dir(rules.with_file_name(facts)).unwrap().map(Result::unwrap) {
            project.write(file.file_name().to_str().unwrap(), fs::read(file.path()).unwrap());
        }
        Example { project, rules: format!(".include {rules:?}\n") }
    }

    #[track_caller]
    fn with(self, relation: &str, old: &str, new: &str) -> Example {
        let name = format!("{relation}.facts");
        let rows = self.project.read(&name);
        assert!(rows.contains(old));
        self.project.write(&name, rows.replacen(old, new, 1));
        self
    }

    /// Runs it, and gives each output's rows with spaces for tabs.
    fn run<const N: usize>(&self, outputs: [&str; N]) -> [Vec<String>; N] {
        let run = self.project.write("main.dl", &self.rules).run(&["run", "main.dl", "-j", "1"]).expect(0);
        assert_eq!(run.stderr, "");
        outputs
            .map(|name| self.project.read(&format!("{name}.csv")).lines().map(|row| row.replace('\t', " ")).collect())
    }
}

#[test]
fn the_faulty_allocation_has_the_three_errors_of_the_paper() {
    let errors = |facts| Example::new("register-allocation/check.dl", facts).run(["error"]);
    assert_eq!(errors("correct"), [[""; 0]]);
    let expected = [
        "8 wrong operand d is in r2, not in r1",
        "11 stale r2 holds c as it was before 11",
        "14 evicted d was overwritten at 12",
    ];
    assert_eq!(errors("faulty"), [expected]);
}

#[test]
fn every_wrong_operand_of_the_correct_allocation_is_found() {
    let rows = fs::read_to_string(repository_file("examples/register-allocation/correct/after_operand.facts")).unwrap();
    for row in rows.lines() {
        let (place, operand) = row.rsplit_once('\t').unwrap();
        let wrong = format!("{place}\t{}\n", if operand == "r1" { "r2" } else { "r1" });
        let example = Example::new("register-allocation/check.dl", "correct");
        let [errors] = example.with("after_operand", &format!("{row}\n"), &wrong).run(["error"]);
        assert!(!errors.is_empty(), "{wrong}");
    }
}

#[test]
fn a_disjunction_of_successors_needs_the_focus() {
    let [answers] = Example::new("must-reachability/must.dl", "collatz").run(["answer"]);
    let proved: Vec<_> = answers.iter().filter_map(|answer| answer.strip_suffix(" proved")).collect();
    let expected = [
        "3x+1 gives only even focus",
        "3x+1 gives only even plain",
        "all reach even focus",
        "halving gives even or odd focus",
        "odd reaches even focus",
        "odd reaches even plain",
    ];
    assert_eq!((proved, answers.len()), (expected.into(), 16));
}

#[test]
fn toy_has_the_control_words_and_the_values_of_the_paper() {
    let mut example = Example::new("induction-variables/bindings.dl", "toy");
    let [values] = example.run(["value"]);
    let of_i: Vec<_> = values.iter().filter(|row| row.contains(" i ")).collect();
    assert_eq!(of_i, ["IBDGBDF i 1", "IBDdF i 2", "IBDdGBDddF i 5"]);

    // Every control word of up to twelve letters, and every word that goes one letter further.
    example.rules += r#"
        .decl word(w: symbol)
        .decl disagrees(w: symbol) .output disagrees .printsize word
        word(cat(w, letter)) :- (w = "" ; word(w), match(WORDS, w), strlen(w) < 12), control(_, letter, _).
        asked(w) :- word(w).
        disagrees(w) :- word(w), (no_instance(w), match(WORDS, w) ; !no_instance(w), !match(WORDS, w))."#;
    example.rules = example.rules.replace("WORDS", "\"I|IB|IBD(d|GBD)*(F|G|GB)?\"");
    let [disagreements, refused] = example.run(["disagrees", "no_instance"]);
    assert!(disagreements.is_empty() && refused.len() > 500, "{disagreements:?}");
}

#[test]
fn every_shipped_analysis_reads_the_while_language() {
    let mut example = Example::new("while/analyse.dl", "facts");
    example.rules += "#define QUERY_STEPS 50000\n#define SOLVER_STEPS 200000\n";
    example.rules.extend(shipped_analyses().iter().map(|name| format!(".include \"latlog/analyses/{name}.dl\"\n")));
    let [proofs, unproved, malformed] = example.run(["proved_by", "unproved", "malformed"]);
    // These three are false.
    assert_eq!(unproved, ["count 6", "flag 8", "speedometer 17"]);
    assert_eq!(malformed, [""; 0]);
    for proof in [
        "count 5 intervals",
        "chase 6 octagons",
        "double 8 polyhedra",
        "flag 6 powerset",
        "speedometer 16 acceleration",
    ] {
        assert!(proofs.iter().any(|found| found == proof), "{proof} is not in {proofs:?}");
    }
}

#[test]
fn a_malformed_while_program_gets_no_proof() {
    let example = Example::new("while/analyse.dl", "facts");
    let holds = "$Assert($Op($N(0), =, $N(0)))";
    example
        .project
        .write("line.facts", format!("gap\t1\t{holds}\ngap\t3\t{holds}\nstray\t1\t{holds}\nstray\t2\t$End\n"));
    let [proofs, malformed] = example.run(["proved_by", "malformed"]);
    assert_eq!((proofs, malformed), (Vec::new(), vec!["gap 3".to_owned(), "stray 2".to_owned()]));
}
