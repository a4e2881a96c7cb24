//! The workloads of `benches/datalog` in single-threaded Ascent, on the fact files in the current folder.

use std::fs;

use ascent::ascent_run;
use clap::ValueEnum;

use crate::Result;
use crate::datalog_facts::Pair;

#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum Workload {
    Closure,
    PointsTo,
    Reaching,
    SameGeneration,
}

/// Prints the size of the result.
pub fn run(workload: Workload) -> Result {
    let size = match workload {
        Workload::Closure => closure(read("edge")?),
        Workload::PointsTo => points_to([read("address")?, read("copy")?, read("load")?, read("store")?]),
        Workload::Reaching => reaching(read("flow")?, read("defines")?),
        Workload::SameGeneration => same_generation(read("parent")?),
    };
    println!("{size}");
    Ok(())
}

fn read(relation: &str) -> Result<Vec<Pair>> {
    let pair = |line: &str| -> Result<Pair> {
        let (one, other) = line.split_once('\t').ok_or("a row has two fields")?;
        Ok((one.parse()?, other.parse()?))
    };
    fs::read_to_string(format!("{relation}.facts"))?.lines().map(pair).collect()
}

/// Latlog does not free its tables one by one before it exits either.
macro_rules! size_of {
    ($relation:ident in $($program:tt)*) => { std::mem::ManuallyDrop::new(ascent_run! { $($program)* }).$relation.len() };
}

fn closure(edges: Vec<Pair>) -> usize {
    size_of! { path in
        relation edge(i32, i32) = edges;
        relation path(i32, i32);
        path(x, y) <-- edge(x, y);
        path(x, z) <-- path(x, y), edge(y, z);
    }
}

fn points_to([addresses, copies, loads, stores]: [Vec<Pair>; 4]) -> usize {
    size_of! { points_to in
        relation address(i32, i32) = addresses;
        relation copy(i32, i32) = copies;
        relation load(i32, i32) = loads;
        relation store(i32, i32) = stores;
        relation points_to(i32, i32);
        points_to(p, o) <-- address(p, o);
        points_to(p, o) <-- copy(p, q), points_to(q, o);
        points_to(p, o) <-- load(p, q), points_to(q, cell), points_to(cell, o);
        points_to(cell, o) <-- store(p, q), points_to(p, cell), points_to(q, o);
    }
}

fn reaching(flows: Vec<Pair>, definitions: Vec<Pair>) -> usize {
    size_of! { reaches in
        relation flow(i32, i32) = flows;
        relation defines(i32, i32) = definitions;
        relation reaches(i32, i32, i32);
        reaches(n, v, n) <-- defines(n, v);
        reaches(m, v, d) <-- reaches(n, v, d), flow(n, m), !defines(m, v);
    }
}

fn same_generation(parents: Vec<Pair>) -> usize {
    size_of! { peer in
        relation parent(i32, i32) = parents;
        relation peer(i32, i32);
        peer(x, y) <-- parent(p, x), parent(p, y), if x != y;
        peer(x, y) <-- parent(a, x), peer(a, b), parent(b, y);
    }
}
