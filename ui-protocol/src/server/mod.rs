//! The messages of the server: stored bases, and the live protocol.

/// A JSON object that may gain fields.
macro_rules! objects {
    ($($(#[$about:meta])* $name:ident { $($(#[$field_about:meta])* $field:ident: $kind:ty,)* })*) => {$(
        #[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
        $(#[$about])*
        #[non_exhaustive]
        pub struct $name {
            $($(#[$field_about])* pub $field: $kind,)*
        }
    )*};
}

/// Builds one of the protocol's structs, which other crates cannot write as literals.
#[doc(hidden)]
#[macro_export]
macro_rules! object {
    ($kind:ty { $($field:ident $(: $value:expr)?),* $(,)? }) => {{
        let mut object = <$kind>::default();
        $($crate::object!(@set object $field $($value)?);)*
        object
    }};
    (@set $object:ident $field:ident) => { $object.$field = $field };
    (@set $object:ident $field:ident $value:expr) => { $object.$field = $value };
}

mod cases;
mod jobs;
mod live;
mod stored;
mod view;

pub use cases::*;
pub use jobs::*;
pub use live::*;
pub use stored::*;
pub use view::*;

use serde::{Deserialize, Deserializer};

use crate::{Request, Scenario};

/// Reads a scenario and refuses any other field, since a misspelt one would silently change the answer.
#[doc(hidden)]
pub fn strict_scenario<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Scenario, D::Error> {
    let mut request = Request::deserialize(deserializer)?;
    let scenario = std::mem::take(&mut request.scenario);
    if request == Request::default() {
        Ok(scenario)
    } else {
        Err(serde::de::Error::custom("a scenario cannot hold the other options of a request, such as `show`"))
    }
}
