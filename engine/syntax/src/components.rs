//! Replaces components and their instances by a flat list of items, each with the scope in which its names
//! are looked up.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ast::{Component, ComponentType, Identifier, Item};
use crate::diagnostics::{Diagnostic, Report, counted};
use crate::lattice_types::MAX_LENGTH;
use crate::source::{Name, Sources, Span};
use crate::{lattice_types, limits};

#[derive(Default)]
pub(crate) struct Scope {
    /// The qualified name of the instance and a full stop; empty at the top level.
    prefix: String,
    arguments: FxHashMap<Name, Argument>,
    instance: u32,
    /// Saves a lookup from allocating.
    scratch: RefCell<String>,
}

/// What a component's parameter stands for.
#[derive(Clone)]
struct Argument {
    name: Name,
    /// The component of that name, as seen from where the argument is written.
    component: Option<usize>,
}

impl Scope {
    pub(crate) fn qualify(&self, name: &str) -> String {
        format!("{}{name}", self.prefix)
    }

    /// Whether a qualified name belongs to this instance itself, and not to one inside it.
    pub(crate) fn declares(&self, qualified: &str) -> bool {
        qualified.strip_prefix(&self.prefix).is_some_and(|name| !name.contains('.'))
    }

    pub(crate) fn span(&self, span: Span) -> Span {
        Span { instance: self.instance, ..span }
    }

    /// The argument if `name` is a parameter of the component, and otherwise `name`.
    pub(crate) fn substitute<'a>(&'a self, name: &'a str) -> &'a str {
        self.arguments.get(name).map_or(name, |argument| &argument.name)
    }

    /// The prefixes of this instance and of those round it, innermost first.
    fn prefixes(&self) -> impl Iterator<Item = &str> {
        self.prefix.rmatch_indices('.').map(|(at, _)| &self.prefix[..=at])
    }

    pub(crate) fn find<T: Copy>(&self, table: &FxHashMap<String, T>, name: &str) -> Option<T> {
        let (mut prefix, mut qualified) = (self.prefix.as_str(), self.scratch.borrow_mut());
        while let Some(instance) = prefix.strip_suffix('.') {
            qualified.clear();
            qualified.extend([prefix, name]);
            if let Some(&found) = table.get(&*qualified) {
                return Some(found);
            }
            prefix = &instance[..instance.bytes().rposition(|byte| byte == b'.').map_or(0, |stop| stop + 1)];
        }
        table.get(name).copied()
    }

    /// Every name of the table, as briefly as it can be written here.
    pub(crate) fn names<'a, T>(&'a self, table: &'a FxHashMap<String, T>) -> impl Iterator<Item = &'a str> {
        table.keys().map(|name| self.prefixes().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name))
    }
}

pub(crate) struct Placed<'a> {
    pub(crate) item: &'a Item,
    pub(crate) scope: Rc<Scope>,
    /// Relations whose rules a derived component replaces.
    pub(crate) overridden: Rc<FxHashSet<Name>>,
}

pub(crate) fn flatten<'a>(items: &'a [Item], sources: &mut Sources, report: &mut Report) -> Vec<Placed<'a>> {
    let mut catalogue = Catalogue::default();
    catalogue.collect(items, None, report);
    catalogue.link_bases(report);
    catalogue.check(items, report);
    if report.has_errors() {
        return Vec::new();
    }
    let mut flattener = Flattener { catalogue, sources, placed: Vec::new(), instances: 0, tokens: 0 };
    let outcome = flattener.place(items, None, &Rc::default(), &Rc::default(), 0);
    report.take(outcome);
    flattener.placed
}

struct Definition<'a> {
    component: &'a Component,
    parent: Option<usize>,
    /// Those that are not parameters.
    bases: Vec<usize>,
}

#[derive(Default)]
struct Catalogue<'a> {
    definitions: Vec<Definition<'a>>,
    by_name: FxHashMap<(Option<usize>, &'a str), usize>,
}

impl<'a> Catalogue<'a> {
    fn collect(&mut self, items: &'a [Item], parent: Option<usize>, report: &mut Report) {
        for item in items {
            let Item::Component(component) = item else { continue };
            let (name, id) = (&component.signature.name, self.definitions.len());
            if id == limits::INSTANCES {
                return report.error(name.span, format!("more than {} components", limits::INSTANCES));
            }
            if let Some(earlier) = self.by_name.insert((parent, &name.text), id) {
                let error = Diagnostic::error(name.span, format!("the component `{}` is defined twice", name.text));
                report.add(error.note(self.name(earlier).span, "first defined here"));
            }
            self.definitions.push(Definition { component, parent, bases: Vec::new() });
            self.collect(&component.items, Some(id), report);
        }
    }

    fn name(&self, id: usize) -> &'a Identifier {
        &self.definitions[id].component.signature.name
    }

    fn enclosing(&self, id: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(id, |&id| self.definitions[id].parent)
    }

    fn is_parameter(&self, id: Option<usize>, name: &str) -> bool {
        let parameters = self.enclosing(id).flat_map(|id| &self.definitions[id].component.signature.parameters);
        parameters.into_iter().any(|parameter| &*parameter.text == name)
    }

    /// The bases, direct or not. Beyond the limit on depth, instantiation fails anyway.
    fn ancestors(&self, id: usize) -> Vec<usize> {
        let (mut found, mut seen, mut next) = (vec![id], FxHashSet::default(), 0);
        while next < found.len() && next < limits::COMPONENT_DEPTH * 10 {
            found.extend(self.definitions[found[next]].bases.iter().filter(|base| seen.insert(**base)));
            next += 1;
        }
        found.split_off(1)
    }

    fn find(&self, from: Option<usize>, name: &str) -> Option<usize> {
        let scopes = self.enclosing(from).flat_map(|id| [id].into_iter().chain(self.ancestors(id)));
        scopes.map(Some).chain([None]).find_map(|scope| self.by_name.get(&(scope, name)).copied())
    }

    fn unknown(&self, name: &str, span: Span) -> Diagnostic {
        Diagnostic::error(span, format!("unknown component `{name}`")).suggest(name, self.by_name.keys().map(|k| k.1))
    }

    fn check_arity(&self, id: usize, used: &ComponentType, span: Span) -> Result<usize, Diagnostic> {
        let (name, wanted) = (self.name(id), self.definitions[id].component.signature.parameters.len());
        if wanted == used.parameters.len() {
            return Ok(id);
        }
        let takes = counted(wanted, "parameter");
        let message = format!("the component `{}` takes {takes}, but is given {}", name.text, used.parameters.len());
        Err(Diagnostic::error(span, message).note(name.span, "defined here"))
    }

    /// Resolves a use that does not depend on a parameter of `user`.
    fn check_use(
        &self,
        used: &ComponentType,
        user: Option<usize>,
        from: Option<usize>,
        report: &mut Report,
    ) -> Option<usize> {
        let Identifier { text, span } = &used.name;
        if self.is_parameter(user, text) || report.is_full() {
            return None;
        }
        let found = self.find(from, text).ok_or_else(|| self.unknown(text, *span));
        report.take(found.and_then(|id| self.check_arity(id, used, *span)))
    }

    fn link_bases(&mut self, report: &mut Report) {
        // Outer components first, since a base may be a component that the enclosing one inherits.
        let mut order: Vec<_> = (0..self.definitions.len()).collect();
        order.sort_by_cached_key(|&id| self.enclosing(Some(id)).count());
        for id in order {
            let Definition { component, parent, .. } = self.definitions[id];
            let bases = component.bases.iter().filter_map(|base| self.check_use(base, Some(id), parent, report));
            self.definitions[id].bases = bases.collect();
        }
    }

    /// What can be checked even in a component that has no instance.
    fn check(&self, top_level: &[Item], report: &mut Report) {
        for (id, definition) in self.definitions.iter().enumerate() {
            let mut lineage = self.ancestors(id);
            if lineage.contains(&id) {
                report
                    .error(self.name(id).span, format!("the component `{}` inherits from itself", self.name(id).text));
            }
            let ancestors = lineage.len();
            lineage.push(id);
            let has_unknown_base =
                |&id: &usize| self.definitions[id].bases.len() < self.definitions[id].component.bases.len();
            let is_open = lineage.iter().any(has_unknown_base);
            for item in &definition.component.items {
                match item {
                    Item::Instance(_, used) if !is_open => drop(self.check_use(used, Some(id), Some(id), report)),
                    Item::Override(name) => self.check_override(name, &lineage[..ancestors], is_open, report),
                    _ => {}
                }
            }
        }
        self.check_top_level(top_level, report);
    }

    fn check_override(&self, name: &Identifier, ancestors: &[usize], is_open: bool, report: &mut Report) {
        let items = ancestors.iter().flat_map(|&id| &self.definitions[id].component.items);
        let relations =
            items.filter_map(|item| if let Item::Relation(relation) = item { Some(relation) } else { None });
        let mut inherited = relations.flat_map(|relation| relation.names.iter().map(move |name| (name, relation)));
        match inherited.clone().find(|(declared, _)| declared.text == name.text) {
            Some((_, relation)) if relation.qualifiers.iter().any(|word| &*word.text == "overridable") => {}
            Some((declared, _)) => report.add(
                Diagnostic::error(name.span, format!("`{}` cannot be overridden", name.text))
                    .note(declared.span, "declared without `overridable`"),
            ),
            None if is_open => {}
            None => report.add(
                Diagnostic::error(name.span, format!("no base component declares `{}`", name.text))
                    .suggest(&name.text, inherited.by_ref().map(|(declared, _)| &*declared.text)),
            ),
        }
    }

    fn check_top_level(&self, items: &[Item], report: &mut Report) {
        let mut taken: FxHashMap<&str, (&str, Span)> = FxHashMap::default();
        for item in items {
            let (names, kind) = match item {
                Item::Type(name, _) => (std::slice::from_ref(name), "a type"),
                Item::Relation(relation) => (relation.names.as_slice(), "a relation"),
                Item::Component(component) => (std::slice::from_ref(&component.signature.name), "a component"),
                Item::Instance(name, used) => {
                    self.check_use(used, None, None, report);
                    (std::slice::from_ref(name), "an instance")
                }
                Item::Override(name) => {
                    report.error(name.span, "`.override` belongs inside a component");
                    continue;
                }
                _ => continue,
            };
            for Identifier { text, span } in names {
                let (earlier_kind, earlier) = *taken.entry(text).or_insert((kind, *span));
                // Types and relations are compared once those of the instances are known.
                let is_flattened = |kind: &str| kind == "a type" || kind == "a relation";
                if earlier_kind != kind && !(is_flattened(kind) && is_flattened(earlier_kind)) {
                    let error = Diagnostic::error(*span, format!("`{text}` already names {earlier_kind}"));
                    report.add(error.note(earlier, "declared here"));
                }
            }
        }
    }
}

struct Flattener<'a, 'b> {
    catalogue: Catalogue<'a>,
    sources: &'b mut Sources,
    placed: Vec<Placed<'a>>,
    instances: usize,
    tokens: usize,
}

impl<'a> Flattener<'a, '_> {
    fn place(
        &mut self,
        items: &'a [Item],
        owner: Option<usize>,
        scope: &Rc<Scope>,
        overridden: &Rc<FxHashSet<Name>>,
        depth: usize,
    ) -> Result<(), Diagnostic> {
        for item in items {
            match item {
                Item::Component(_) | Item::Override(_) => {}
                Item::Instance(name, used) => {
                    let qualified = scope.qualify(&name.text);
                    let (id, mut inner) = self.apply(used, owner, scope, depth)?;
                    inner.prefix = format!("{qualified}.");
                    inner.instance = self.sources.add_instance(qualified, scope.span(name.span));
                    self.expand(id, inner, &Rc::default(), depth + 1)?;
                }
                _ => self.placed.push(Placed { item, scope: scope.clone(), overridden: overridden.clone() }),
            }
        }
        Ok(())
    }

    fn expand(
        &mut self,
        id: usize,
        scope: Scope,
        overridden: &Rc<FxHashSet<Name>>,
        depth: usize,
    ) -> Result<(), Diagnostic> {
        let Definition { component, parent, .. } = self.catalogue.definitions[id];
        let mut hidden = FxHashSet::clone(overridden);
        let own =
            component.items.iter().filter_map(|item| if let Item::Override(name) = item { Some(name) } else { None });
        hidden.extend(own.map(|name| name.text.clone()));
        let hidden = Rc::new(hidden);
        for base in &component.bases {
            let (base, inner) = self.apply(base, parent, &scope, depth)?;
            self.expand(base, inner, &hidden, depth + 1)?;
        }
        self.place(&component.items, Some(id), &Rc::new(scope), overridden, depth)
    }

    /// Finds a component, and binds its parameters in a copy of `scope`.
    fn apply(
        &mut self,
        used: &ComponentType,
        from: Option<usize>,
        scope: &Scope,
        depth: usize,
    ) -> Result<(usize, Scope), Diagnostic> {
        let span = scope.span(used.name.span);
        let argument = |name: &Identifier| match scope.arguments.get(&name.text) {
            Some(argument) => argument.clone(),
            None => {
                let text = lattice_types::with_arguments(&name.text, |word| scope.substitute(word));
                Argument { name: text.into(), component: self.catalogue.find(from, &name.text) }
            }
        };
        let Argument { name, component } = argument(&used.name);
        // The component may come from a base that is itself a parameter.
        let from_arguments = || {
            let candidates = scope.arguments.values().filter_map(|argument| argument.component);
            candidates.filter_map(|base| self.catalogue.find(Some(base), &name)).min()
        };
        let id = component.or_else(|| self.catalogue.find(from, &name)).or_else(from_arguments);
        let id = self.catalogue.check_arity(id.ok_or_else(|| self.catalogue.unknown(&name, span))?, used, span)?;
        let definition = &self.catalogue.definitions[id];

        self.instances += 1;
        self.tokens += definition.component.tokens + scope.prefix.len();
        if depth >= limits::COMPONENT_DEPTH {
            return Err(Diagnostic::error(span, format!("components are nested more than {depth} deep"))
                .help("a component may not hold an instance of itself"));
        }
        if self.instances > limits::INSTANCES || self.tokens > limits::COPIES {
            let (instances, tokens) = (limits::INSTANCES, limits::COPIES);
            return Err(Diagnostic::error(
                span,
                format!("components expand to more than {instances} instances or {tokens} tokens"),
            ));
        }

        let mut arguments = if definition.parent.is_some() { scope.arguments.clone() } else { FxHashMap::default() };
        let parameters = definition.component.signature.parameters.iter().map(|parameter| parameter.text.clone());
        arguments.extend(parameters.zip(used.parameters.iter().map(argument)));
        if arguments.values().any(|argument| argument.name.len() > MAX_LENGTH && argument.name.contains('<')) {
            return Err(Diagnostic::error(span, format!("a lattice type is longer than {MAX_LENGTH} characters")));
        }
        Ok((id, Scope { prefix: scope.prefix.clone(), arguments, instance: scope.instance, ..Scope::default() }))
    }
}
