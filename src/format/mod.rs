//! Text in, plain descriptions out, and back.

pub(crate) mod abaqus;
pub(crate) mod checkpoint;
pub(crate) mod deck;
mod draft;
mod epi;
mod error;
pub(crate) mod fit_json;
pub(crate) mod herezh;
mod includes;
pub(crate) mod job;
pub(crate) mod law_recipe;
mod library;
pub(crate) mod markup;
pub(crate) mod mesh;
pub(crate) mod number;
pub(crate) mod output;
pub(crate) mod path_table;
pub(crate) mod property_table;
pub(crate) mod results;
#[cfg(test)]
mod round_trips;
pub(crate) mod source;
pub(crate) mod table;
pub(crate) mod test_file;
pub(crate) mod toml;
mod vocabulary;

pub use error::InputError;
pub(crate) use error::suggestion;
pub(crate) use library::{Library, Named, UserCode};

/// Reads N items in a row, from the place `first`.
fn each_of<T: Copy + Default, const N: usize>(
    first: usize,
    read: impl Fn(usize) -> Result<T, InputError>,
) -> Result<[T; N], InputError> {
    let mut items = [T::default(); N];
    for (place, item) in (first..).zip(&mut items) {
        *item = read(place)?;
    }
    Ok(items)
}
