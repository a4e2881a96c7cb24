//! All the directives of a program, checked before anything is read or computed.

use std::collections::BTreeMap;
use std::path::PathBuf;

use latlog_syntax::ir::{Directive, DirectiveKind, Program};

use crate::destination::Destination;
use crate::error::Error;
use crate::input::Input;
use crate::output::{Format, Output};
use crate::parameters::{Parameters, Problem};

/// Where relative file names start.
pub struct Folders {
    pub facts: PathBuf,
    /// `None` sends every output to standard output.
    pub output: Option<PathBuf>,
}

pub struct Plan<'a> {
    pub inputs: Vec<Input<'a>>,
    pub outputs: Vec<Output<'a>>,
    pub warnings: Vec<String>,
    /// The outputs that go to each file.
    claims: BTreeMap<PathBuf, Vec<usize>>,
}

impl<'a> Plan<'a> {
    /// The error holds every faulty directive, each rendered with its source excerpt.
    pub fn new(program: &'a Program, folders: &Folders) -> Result<Self, Error> {
        let mut plan = Plan { inputs: Vec::new(), outputs: Vec::new(), warnings: Vec::new(), claims: BTreeMap::new() };
        let mut errors = Vec::new();
        for directive in &program.directives {
            if let Err(Problem { message, help }) = plan.add(program, directive, folders) {
                let rendered = program.sources.render_error(directive.span, &message, help.as_deref());
                errors.push(rendered.trim_end().to_string());
            }
        }
        errors.dedup();
        if errors.is_empty() { Ok(plan) } else { Err(Error(errors.join("\n\n"))) }
    }

    fn add(&mut self, program: &'a Program, directive: &Directive, folders: &Folders) -> Result<(), Problem> {
        let mut parameters = Parameters::new(&directive.parameters)?;
        let relation = directive.relation;
        let mut warnings = Vec::new();
        match directive.kind {
            DirectiveKind::Input => {
                let input = Input::new(program, relation, &mut parameters, &folders.facts)?;
                if input.is_standard_input() && self.inputs.iter().any(Input::is_standard_input) {
                    warnings.push("an earlier directive reads standard input to its end".into());
                }
                self.inputs.push(input);
            }
            DirectiveKind::Output => {
                self.add_output(program, Output::new(program, relation, &mut parameters, folders.output.as_deref())?)?;
            }
            DirectiveKind::PrintSize => self.add_output(program, Output::size(program, relation, &mut parameters))?,
        }
        warnings.extend(parameters.unused().map(|name| format!("`{name}` has no effect on this directive")));
        let placed = warnings.iter().map(|warning| format!("{}: {warning}", program.sources.place(directive.span)));
        self.warnings.extend(placed);
        Ok(())
    }

    fn add_output(&mut self, program: &Program, output: Output<'a>) -> Result<(), Problem> {
        let repeats = |earlier: &Output| {
            (earlier.relation, &earlier.format, earlier.compress) == (output.relation, &output.format, output.compress)
        };
        let Some(name) = &output.path else {
            if !self.outputs.iter().any(|earlier| earlier.path.is_none() && repeats(earlier)) {
                self.outputs.push(output);
            }
            return Ok(());
        };
        let destination = Destination::of(name).and_then(|found| found.check().map(|()| found));
        if let Destination::File(path) = destination.map_err(|cause| Error::writing(name, cause).0)? {
            let claims = self.claims.entry(path).or_default();
            for earlier in claims.iter().map(|&index| &self.outputs[index]) {
                match (&earlier.format, &output.format) {
                    _ if repeats(earlier) => return Ok(()),
                    (Format::Sqlite { table: one }, Format::Sqlite { table: other })
                        if !one.eq_ignore_ascii_case(other) => {}
                    _ => {
                        let other = &program.relations[earlier.relation].name;
                        let message = format!("this would overwrite the output of `{other}` in {}", name.display());
                        return Err(Problem { message, help: Some("give it another `filename` or `name`".into()) });
                    }
                }
            }
            claims.push(self.outputs.len());
        }
        self.outputs.push(output);
        Ok(())
    }
}
