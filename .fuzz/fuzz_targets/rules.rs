//! Any bytes as a rule file: the compiler gives a program or diagnostics, and never panics or hangs.

#![no_main]

use latlog_syntax::Parameter::{Lattice, Named};
use latlog_syntax::{Input, Library, Options, Signature};

fn library() -> Library {
    let functor = |name, parameters, result| Signature { name, parameters, result, monotone: result.is_some() };
    Library {
        lattices: vec!["Box"],
        check_lattice: None,
        functors: vec![
            functor("top", &[], Some(Lattice)),
            functor("bottom", &[], Some(Lattice)),
            functor("join", &[Lattice, Lattice], Some(Lattice)),
            functor("meet", &[Lattice, Lattice], Some(Lattice)),
            functor("widen", &[Lattice, Lattice], Some(Lattice)),
            functor("assume", &[Lattice, Named("Term")], Some(Lattice)),
            functor("entails", &[Lattice, Named("Term")], None),
        ],
        files: vec![("latlog/terms.dl", include_str!("../../engine/domains/terms.dl"))],
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = latlog_text::decode(bytes.to_vec()) else { return };
    match latlog_syntax::compile(Input::Text { name: "fuzz.dl", text: &text }, &Options::default(), &library()) {
        Ok(compiled) => {
            compiled.warnings.render(true);
            // Errors at run time point at rules, so every rule must have a place.
            let program = compiled.program;
            for rule in program.rules.iter().take(8) {
                assert!(program.sources.render_error(rule.query.span, "a fault", None).contains("a fault"));
            }
        }
        Err(diagnostics) => assert!(diagnostics.render(false).contains("error")),
    }
});
