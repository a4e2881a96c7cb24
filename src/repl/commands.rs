//! The commands that start with `:`, and their help.

use std::path::Path;

use super::Repl;
use crate::failure::Failure;
use crate::spelling;

/// What a command's arguments are, for completion.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Argument {
    Nothing,
    /// A function, or a file of the program.
    Code,
    /// Those, and statuses and kinds.
    Filter,
    /// Rule text, or a file of the program.
    Question,
    Analysis,
    Path,
    Command,
}

pub(super) struct Command {
    pub name: &'static str,
    pub argument: Argument,
    usage: &'static str,
    meaning: &'static str,
    example: &'static str,
}

const fn command(name: &'static str, argument: Argument, [usage, meaning, example]: [&'static str; 3]) -> Command {
    Command { name, argument, usage, meaning, example }
}

#[rustfmt::skip]
pub(super) const COMMANDS: [Command; 14] = [
    command("checks", Argument::Filter, ["[FILTER...]", "the open checks, or those of a status, kind, function, file or line", "all bounds main"]),
    command("inv", Argument::Code, ["FILE:LINE|FUNCTION", "the invariant there, in source names", "a.c:12"]),
    command("ask", Argument::Code, ["FILE:LINE EXPR", "whether a C expression holds there: yes, no with inputs, or unknown", "a.c:12 i < n"]),
    command("why", Argument::Question, ["FACT|FILE:LINE|#N", "how a fact is derived, or where a check's bound was lost", "a.c:12 bounds"]),
    command("summary", Argument::Code, ["FUNCTION", "what a function requires and does", "parse"]),
    command("relations", Argument::Question, ["[TEXT]", "the relations, or those with TEXT in their names", "intervals."]),
    command("use", Argument::Analysis, ["[ANALYSIS]", "change to another effort, analysis or rule file", "octagons"]),
    command("load", Argument::Path, ["PATH...", "add rule files, replace the C program, or open a saved session", "mine.dl"]),
    command("reload", Argument::Nothing, ["", "read latlog.toml, the C, the rules and the facts again; show what changed", ""]),
    command("save", Argument::Path, ["FILE", "write the session to a file", "session.dl"]),
    command("undo", Argument::Nothing, ["", "take back the last change", ""]),
    command("show", Argument::Nothing, ["N|all", "how many rows of a list or a tree are printed", "200"]),
    command("help", Argument::Command, ["[COMMAND]", "this list, or an example", "why"]),
    command("quit", Argument::Nothing, ["", "leave, as does Ctrl-D", ""]),
];

const STATEMENTS: [(&str, &str); 4] = [
    ("?- BODY.", "a query, such as  ?- call(f, _, g), !function(g, _, _, _)."),
    (".decl …  HEAD :- BODY.", "add declarations and rules"),
    ("FACT.", "insert a fact, and show what changed"),
    ("-FACT.", "retract the facts that fit, and show what changed"),
];

/// By its name or the start of it.
pub(super) fn find(name: &str) -> Result<&'static Command, Failure> {
    let fitting: Vec<_> = COMMANDS.iter().filter(|command| command.name.starts_with(name)).collect();
    let guess = match fitting.as_slice() {
        [only] => return Ok(only),
        [] => spelling::close_to(name, COMMANDS.iter().map(|command| command.name)).map(|it| format!("`:{it}`")),
        several => (!name.is_empty())
            .then(|| several.iter().map(|it| format!("`:{}`", it.name)).collect::<Vec<_>>().join(" or ")),
    };
    let advice = guess.map_or("`:help` lists them".into(), |guess| format!("did you mean {guess}?"));
    Err(Failure::Input(format!("there is no command `:{name}`; {advice}")))
}

/// The first word, which double quotes keep together, and the rest.
fn first_word(text: &str) -> (String, &str) {
    let (mut word, mut is_quoted, mut characters) = (String::new(), false, text.trim_start().chars());
    while let Some(character) = characters.next() {
        match character {
            '"' => is_quoted = !is_quoted,
            '\\' => word.extend(characters.next()),
            _ if character.is_whitespace() && !is_quoted => break,
            _ => word.push(character),
        }
    }
    (word, characters.as_str().trim())
}

pub(super) fn words(mut text: &str) -> Vec<String> {
    let mut words = Vec::new();
    while !text.is_empty() {
        let (word, rest) = first_word(text);
        words.push(word);
        text = rest;
    }
    words
}

/// As one word of a command.
pub(super) fn quoted(text: &str) -> String {
    let escape = |it: char| (it.is_whitespace() || "\"\\".contains(it)).then_some('\\').into_iter().chain([it]);
    text.chars().flat_map(escape).collect()
}

impl Repl {
    pub(super) fn command(&mut self, statement: &str) -> Result<(), Failure> {
        let (name, rest) = statement[1..].split_once(char::is_whitespace).unwrap_or((&statement[1..], ""));
        let (command, rest) = (
            find(match name {
                "?" => "help",
                "exit" => "quit",
                other => other,
            })?,
            rest.trim(),
        );
        let words = words(rest);
        match (command.name, words.as_slice()) {
            ("checks", filters) => self.checks(filters),
            ("inv", [subject]) => self.invariant(subject),
            ("summary", [function]) => self.summary(function),
            ("ask", [place, _, ..]) => self.ask(place, first_word(rest).1),
            ("why", [_, ..]) => self.why(rest),
            ("relations", [] | [_]) => self.relations(rest),
            ("use", [] | [_]) => self.use_analysis(words.first().map(String::as_str)),
            ("load", [_, ..]) => self.load(&words),
            ("reload", []) => self.reload(),
            ("save", [path]) => self.save(Path::new(path)),
            ("undo", []) => self.undo(),
            ("show", [count]) if let Ok(count) = crate::options::parse_count(count) => {
                self.show = count;
                Ok(())
            }
            ("help", [] | [_]) => self.help(words.first()),
            ("quit", []) => {
                self.is_finished = true;
                Ok(())
            }
            _ => Err(Failure::Input(format!("usage: {}", command.synopsis()))),
        }
    }

    fn help(&mut self, topic: Option<&String>) -> Result<(), Failure> {
        if let Some(topic) = topic {
            let command @ Command { name, meaning, example, .. } = find(topic.trim_start_matches(':'))?;
            self.say(format!("{}  {meaning}", command.synopsis()));
            self.out.extend((!example.is_empty()).then(|| format!("for example  :{name} {example}")));
            return Ok(());
        }
        let statements = STATEMENTS.iter().map(|&(form, meaning)| (form.to_owned(), meaning));
        for (form, meaning) in statements.chain(COMMANDS.iter().map(|command| (command.synopsis(), command.meaning))) {
            self.say(format!("{form:25}{meaning}"));
        }
        self.say("A statement may take several lines. Tab completes names, and Ctrl-C cancels what is running.");
        Ok(())
    }
}

impl Command {
    fn synopsis(&self) -> String {
        format!(":{} {}", self.name, self.usage).trim_end().to_owned()
    }
}
