//! Checks one C file under every bundled memory model:
//!
//!     cargo run --example compare_models -- examples/store_buffering.c

use fencepost::model::Model;
use fencepost::{Error, Result, Status, Verifier};

fn main() -> Result<()> {
    let file = std::env::args_os().nth(1).ok_or(Error::usage("name a C file"))?;
    for (model, _) in Model::bundled() {
        let outcome = Verifier::new(model)?.file(&file).run()?;
        println!("{model:<8} {:?}", outcome.verdict());
        for result in &outcome.results {
            if let Status::Failure(_) = result.status {
                println!("         [{}] {}", result.property.name, result.property.description);
            }
        }
    }
    Ok(())
}
