//! Snapshots of the messages. `INSTA_UPDATE=always cargo test -p latlog-syntax` rewrites them.

use crate::{compile, faulty_programs};

#[test]
fn each_faulty_program_gets_its_messages() {
    for (name, text) in faulty_programs() {
        let outcome = compile(&text);
        assert_eq!(outcome.is_ok(), name == "warnings", "{name}");
        let messages = outcome.map_or_else(|errors| errors, |compiled| compiled.warnings);
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name, messages);
        });
    }
}

#[test]
fn an_error_that_ends_preprocessing_names_its_cause() {
    for (text, message) in [
        ("#if 1\n", "this condition has no `#endif`"),
        ("#endif\n", "`#endif` without `#if`"),
        ("#if 0\n#else\n#elif 1\n#endif\n", "`#elif` after `#else`"),
        ("#if 1 / 0\n#endif\n", "this condition divides by zero"),
        ("#if (1\n#endif\n", "expected `)` in this condition"),
        ("#define F(a, b) a\nF(1)", "the macro `F` takes 2 arguments, but is given 1"),
        ("#define F(a) a\nF(1", "this use of the macro `F` has no `)`"),
        (".include nothing", "expected a file name in double quotes"),
        (".include \"latlog/term.dl\"", "did you mean `latlog/terms.dl`?"),
    ] {
        let errors = compile(text).unwrap_err().to_string();
        assert!(errors.contains(message), "{text:?} gave\n{errors}");
    }
}

#[test]
fn only_the_coloured_form_has_escape_codes() {
    let errors = compile("r(1).").unwrap_err();
    assert!(errors.render(true).contains('\x1b'));
    assert!(!errors.render(false).contains('\x1b'));
}

#[test]
fn pragmas_silence_warnings() {
    let rules = ".decl a, b(x: number)\na(1) :- b(x).\n";
    assert!(!compile(rules).unwrap().warnings.is_empty());
    assert!(!compile(&format!("{rules}.pragma \"suppress-warnings\" \"b\"")).unwrap().warnings.is_empty());
    assert!(compile(&format!("{rules}.pragma \"suppress-warnings\" \"b, a\"")).unwrap().warnings.is_empty());
    assert!(compile(&format!("{rules}.pragma \"no-warn\"")).unwrap().warnings.is_empty());
}

#[test]
fn a_rule_can_be_blamed_later() {
    let program = compile("#define RULE(r) r(1).\n.decl n(x: number)\n/* é */ RULE(n)").unwrap().program;
    let span = program.rules[0].query.span;
    assert_eq!(program.sources.place(span), "rules.dl:3:9");
    assert!(program.sources.render_error(span, "it failed", Some("try again")).contains("help: try again"));
}
