//! Shortest distances that follow a road map as it changes. Run it with `cargo run --example live`.

use latlog::{Change, Engine, Error, Options, Value};

const RULES: &str = r#"
    .decl road(from: symbol, to: symbol, length: number)

    // Shorter is better, so joining two distances takes the smaller.
    .type Distance <: number
    .function shorter(a: Distance, b: Distance): Distance = min(a, b).
    .lattice Distance<> { Bottom -> 2147483647, Lub -> @shorter(_, _) }

    .decl distance(place: symbol, from_home: Distance<>)
    .output distance
    distance("home", 0).
    distance(to, as(d + length, Distance)) :- distance(from, d), road(from, to, length).
"#;

fn road(from: &str, to: &str, length: i32) -> [Value; 3] {
    [from.into(), to.into(), length.into()]
}

fn report(engine: &mut Engine, title: &str) -> Result<(), Error> {
    engine.commit()?;
    println!("{title}");
    for change in engine.changes("distance")? {
        match change {
            Change::Added(tuple) => println!("  + {} {}", tuple[0], tuple[1]),
            Change::Removed(tuple) => println!("  - {} {}", tuple[0], tuple[1]),
        }
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    let mut engine = Engine::from_text(RULES, &Options::default())?;
    for fact in [road("home", "bridge", 2), road("bridge", "market", 3), road("home", "market", 9)] {
        engine.insert("road", &fact)?;
    }
    report(&mut engine, "At first")?;

    engine.retract("road", &road("home", "bridge", 2))?;
    report(&mut engine, "The road to the bridge closes")
}
