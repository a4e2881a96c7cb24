//! Random programs that are stratified, grounded and finite: every head holds only a few small numbers.

use fastrand::Rng;
use latlog::Value;

use super::model::{
    Aggregate, Atom, Comparison, Group, Lattice, Literal, Operator, Program, Relation, Rule, Sort, Term,
};

const INPUTS: usize = 3;

pub fn program(random: &mut Rng) -> Program {
    let mut program = Program { relations: Vec::new(), groups: Vec::new() };
    for index in 0..INPUTS {
        // The first is a graph, which every kind of rule and hook can use.
        let relation = match index {
            0 => Relation { name: "r0".into(), columns: vec![Sort::Number; 2], lattice: None, takes_facts: true },
            _ => Relation { takes_facts: true, ..relation(index, true, 5, random) },
        };
        program.relations.push(relation);
    }
    for _ in 0..random.usize(1..4) {
        add_group(&mut program, random);
    }
    program
}

pub fn fact(relation: &Relation, random: &mut Rng) -> Vec<Value> {
    let field = |sort: &Sort| match sort {
        Sort::Number => Value::Number(random.i32(0..4)),
        Sort::Pair if one_in(4, random) => Value::Nil,
        Sort::Pair => Value::Record([random.i32(0..2).into(), random.i32(-1..2).into()].into()),
    };
    let mut tuple: Vec<_> = relation.columns.iter().map(field).collect();
    tuple.extend(relation.lattice.map(|_| Value::Number(random.i32(0..8))));
    tuple
}

fn one_in(chances: u32, random: &mut Rng) -> bool {
    random.u32(..chances) == 0
}

fn pick<T: Clone>(items: &[T], random: &mut Rng) -> T {
    items[random.usize(..items.len())].clone()
}

fn relation(index: usize, keyed: bool, lattice_odds: u32, random: &mut Rng) -> Relation {
    let arity = if !keyed && one_in(8, random) { 0 } else { pick(&[1, 2, 2, 2, 3], random) };
    let columns = (0..arity).map(|column| if column > 0 && one_in(6, random) { Sort::Pair } else { Sort::Number });
    Relation {
        name: format!("r{index}"),
        columns: columns.collect(),
        lattice: one_in(lattice_odds, random).then(|| pick(&Lattice::ALL, random)),
        takes_facts: one_in(5, random),
    }
}

fn add_group(program: &mut Program, random: &mut Rng) {
    let partitioned = random.bool();
    let keyed = partitioned && !one_in(4, random);
    let first = program.relations.len();
    let members: Vec<_> = (first..first + random.usize(1..4)).collect();
    for &index in &members {
        program.relations.push(relation(index, keyed, if partitioned { 2 } else { 3 }, random));
    }
    let mut group = Group { members, rules: Vec::new(), hooks: Vec::new(), widened: false };
    for &head in &group.members {
        for index in 0..random.usize(2..4) {
            let relations = &program.relations;
            let maker = RuleMaker { relations, first, keyed, random, variables: 0, scope: Scope::default() };
            group.rules.push(maker.rule(head, index > 0));
        }
    }
    if partitioned {
        add_hooks(&mut group, &program.relations, keyed, random);
    }
    program.groups.push(group);
}

fn add_hooks(group: &mut Group, relations: &[Relation], keyed: bool, random: &mut Rng) {
    let members = || group.members.iter().map(|&member| &relations[member]);
    let names: Vec<_> = members().map(|member| member.name.as_str()).collect();
    group.hooks.push(format!(".partition {}{}", names.join(", "), if keyed { " by c0" } else { "" }));
    for member in members() {
        let columns = (0..member.columns.len()).map(|column| format!("c{column}"));
        let columns: Vec<_> = columns.chain(member.lattice.map(|_| "_".into())).collect();
        let pattern = format!("{}({})", member.name, columns.join(", "));
        let last_number = member.columns.iter().rposition(|sort| *sort == Sort::Number);
        if let Some(column) = last_number.filter(|_| random.bool()) {
            let ranks = [format!("-c{column}"), format!("c{column} % 2, c0"), format!("rank when r0(c{column}, rank)")];
            group.hooks.push(format!(".order {pattern} by {}", pick(&ranks, random)));
        }
        if member.lattice.is_some() && one_in(3, random) {
            let when = last_number.filter(|_| random.bool()).map(|column| format!(" when r0(_, c{column})"));
            group.hooks.push(format!(".widen {pattern} delay {}{}", random.u32(0..3), when.unwrap_or_default()));
            group.hooks.extend(random.bool().then(|| format!(".narrow {} {}", member.name, random.u32(1..3))));
            group.widened = true;
        }
    }
}

/// What the literals so far have bound.
#[derive(Clone, Default)]
struct Scope {
    numbers: Vec<Term>,
    pairs: Vec<Term>,
    /// Lattice values of the rule's own group, which may still grow and so may only flow into the head's.
    growing: Vec<(Lattice, Term)>,
    /// There a `_` in an atom sometimes counts each tuple and sometimes not, so every column gets a name.
    in_aggregate: bool,
}

struct RuleMaker<'a> {
    relations: &'a [Relation],
    /// The group is this relation and all after it.
    first: usize,
    /// Whether variable 0 stands in the first column of each of the group's atoms.
    keyed: bool,
    random: &'a mut Rng,
    variables: usize,
    scope: Scope,
}

impl RuleMaker<'_> {
    fn rule(mut self, head: usize, recursive: bool) -> Rule {
        let mut body = Vec::new();
        if self.keyed || !one_in(12, self.random) {
            self.scope.numbers.extend(self.keyed.then_some(Term::Variable(0)));
            for index in 0..pick(&[1, 2, 2, 3], self.random) {
                let own = recursive && (index == 0 || one_in(3, self.random));
                let relation = if own { self.random.usize(self.first..self.relations.len()) } else { self.earlier() };
                body.push(Literal::Holds(self.atom(relation, true, index == 0)));
            }
            self.add_conditions(&mut body, 0);
        }
        Rule { head: self.head(head), body }
    }

    fn fresh(&mut self) -> usize {
        self.variables += 1;
        self.variables
    }

    fn bind(&mut self, sort: Sort) -> Term {
        let variable = Term::Variable(self.fresh());
        if sort == Sort::Pair { &mut self.scope.pairs } else { &mut self.scope.numbers }.push(variable.clone());
        variable
    }

    fn earlier(&mut self) -> usize {
        loop {
            let relation = self.random.usize(..self.first);
            if !self.keyed || !self.relations[relation].columns.is_empty() {
                return relation;
            }
        }
    }

    fn known(&mut self) -> Term {
        match self.scope.numbers.is_empty() || one_in(8, self.random) {
            true => Term::Number(self.random.i32(0..4)),
            false => pick(&self.scope.numbers, self.random),
        }
    }

    fn expression(&mut self) -> Term {
        use Operator::{Add, Max, Multiply, Subtract};
        let operator = pick(&[Add, Add, Subtract, Multiply, Max], self.random);
        let right = if self.random.bool() { self.known() } else { Term::Number(pick(&[1, 2, i32::MAX], self.random)) };
        if self.random.bool() { self.known() } else { operator.of(self.known(), right) }
    }

    fn argument(&mut self, sort: Sort, binds: bool) -> Term {
        match (sort, self.random.u32(..10)) {
            (_, 0) if !(binds && self.scope.in_aggregate) => Term::Wildcard,
            (Sort::Number, 1..=3) if !self.scope.numbers.is_empty() => self.known(),
            (Sort::Number, 4) if one_in(3, self.random) => Operator::Add.of(self.known(), Term::Number(1)),
            (Sort::Pair, 1..=4) => Term::Pair(Box::new([(); 2].map(|()| self.argument(Sort::Number, binds)))),
            (Sort::Pair, 5) => Term::Nil,
            (Sort::Pair, 6) if !self.scope.pairs.is_empty() => pick(&self.scope.pairs, self.random),
            _ if binds => self.bind(sort),
            (Sort::Number, _) => self.known(),
            (Sort::Pair, _) => Term::Wildcard,
        }
    }

    fn atom(&mut self, relation: usize, binds: bool, holds_key: bool) -> Atom {
        let Relation { columns, lattice, .. } = &self.relations[relation];
        let own = relation >= self.first;
        let mut arguments = Vec::new();
        for (column, &sort) in columns.iter().enumerate() {
            let is_key = column == 0 && self.keyed && (own || holds_key);
            arguments.push(if is_key { Term::Variable(0) } else { self.argument(sort, binds) });
        }
        match *lattice {
            Some(lattice) if binds => {
                let variable = Term::Variable(self.fresh());
                let number = Term::Cast(Box::new(variable.clone()), None);
                if own {
                    self.scope.growing.push((lattice, number))
                } else {
                    self.scope.numbers.push(number)
                }
                arguments.push(variable);
            }
            Some(_) => arguments.push(Term::Wildcard),
            None => {}
        }
        Atom { relation, arguments }
    }

    /// `depth` counts the aggregates round them.
    fn add_conditions(&mut self, body: &mut Vec<Literal>, depth: u32) {
        use Comparison::{AtLeast, Equal, Less, Unequal};
        for _ in 0..self.random.usize(..3) {
            match self.random.u32(..11) {
                0 | 1 => {
                    let comparison = pick(&[Unequal, Unequal, AtLeast, AtLeast, Less, Equal], self.random);
                    body.push(Literal::Compare(self.expression(), comparison, self.known()));
                }
                2 | 3 => {
                    let relation = self.earlier();
                    body.push(Literal::Not(self.atom(relation, false, false)));
                }
                4 => {
                    let (left, right) = (self.known(), self.known());
                    body.push(Literal::Compare(left.clone(), Unequal, right.clone()));
                    let operator = pick(&[Operator::Divide, Operator::Remainder], self.random);
                    let quotient = operator.of(self.expression(), Operator::Subtract.of(left, right));
                    body.push(Literal::Bind(self.bind(Sort::Number), quotient));
                }
                5 => {
                    let [from, to] = [(); 2].map(|()| Operator::And.of(self.known(), Term::Number(3)));
                    self.bind(Sort::Number);
                    body.push(Literal::Range(self.variables, from, to));
                }
                6 if !self.scope.pairs.is_empty() => {
                    let pair = pick(&self.scope.pairs, self.random);
                    body.push(Literal::Bind(Term::Pair(Box::new([self.bind(Sort::Number), Term::Wildcard])), pair));
                }
                7.. if depth < 2 => body.push(self.aggregate(depth + 1)),
                _ => {
                    let value = self.expression();
                    body.push(Literal::Bind(self.bind(Sort::Number), value));
                }
            }
        }
    }

    fn aggregate(&mut self, depth: u32) -> Literal {
        let outer = self.scope.clone();
        self.scope.in_aggregate = true;
        let mut body = Vec::new();
        for _ in 0..pick(&[1, 1, 1, 2], self.random) {
            let relation = self.earlier();
            body.push(Literal::Holds(self.atom(relation, true, false)));
        }
        if self.random.bool() {
            self.add_conditions(&mut body, depth);
        }
        // An outer variable in the value would become local, as it does in Soufflé.
        self.scope.numbers.drain(..outer.numbers.len());
        // `min (a + b)` could be read as a call of the functor.
        let value = Term::Cast(Box::new(self.expression()), None);
        self.scope = outer;
        self.bind(Sort::Number);
        let kind = pick(&[Aggregate::Count, Aggregate::Sum, Aggregate::Min, Aggregate::Max], self.random);
        Literal::Aggregate { result: self.variables, kind, value, body }
    }

    fn masked(&mut self, mask: i32) -> Term {
        Operator::And.of(self.expression(), Term::Number(mask))
    }

    fn head(&mut self, relation: usize) -> Atom {
        let Relation { columns, lattice, .. } = &self.relations[relation];
        let mut arguments = Vec::new();
        for (column, sort) in columns.iter().enumerate() {
            arguments.push(match sort {
                Sort::Number if column == 0 && self.keyed => Term::Variable(0),
                Sort::Number => self.masked(3),
                Sort::Pair if !self.scope.pairs.is_empty() && self.random.bool() => {
                    pick(&self.scope.pairs, self.random)
                }
                Sort::Pair if one_in(5, self.random) => Term::Nil,
                Sort::Pair => Term::Pair(Box::new([self.masked(1), self.masked(1)])),
            });
        }
        arguments.extend(lattice.map(|lattice| Term::Cast(Box::new(self.monotone(lattice)), Some(lattice))));
        Atom { relation, arguments }
    }

    /// A value of the lattice that grows with the growing values in it.
    fn monotone(&mut self, lattice: Lattice) -> Term {
        let growing = self.scope.growing.iter().filter(|(kind, _)| *kind == lattice).map(|(_, value)| value.clone());
        let combine = if lattice == Lattice::Bits { Operator::Union } else { Operator::Add };
        match growing.reduce(|left, right| combine.of(left, right)).map(|grown| combine.of(grown, self.masked(1))) {
            Some(grown) if lattice == Lattice::Bits => grown,
            Some(grown) => Operator::Min.of(grown, Term::Number(pick(&[5, 7], self.random))),
            None => self.masked(7),
        }
    }
}
