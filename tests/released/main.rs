//! Every public Rust item of release 0.1.0. A change or a removal fails here, mostly when compiling; an addition does not.
//!
//! suppose-api has no part here, since all its Rust items are hidden from its documentation. Its interface is HTTP.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// Every auto trait.
trait Shareable: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}
impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Shareable for T {}

/// What every type of the protocol is.
trait Message: Shareable + Clone + Debug + PartialEq + Serialize + DeserializeOwned + JsonSchema {}
impl<T: Shareable + Clone + Debug + PartialEq + Serialize + DeserializeOwned + JsonSchema> Message for T {}

macro_rules! implements {
    ([$($bounds:tt)*]: $($kind:ty),*) => {{
        fn check<T: $($bounds)*>() {}
        $(check::<$kind>();)*
    }};
}

/// A raw pointer is compared, since a reference would also let a `Box<T>` pass for a `T`.
macro_rules! fields {
    ($name:ty { $($field:ident: $kind:ty),* $(,)? }) => {
        let _ = |value: &$name| { $(let _: *const $kind = &raw const value.$field;)* };
    };
}

/// A field has its own name in JSON, unless `as` gives another or says that it is `flattened`.
macro_rules! objects {
    ($($name:ident { $($field:ident $(as $json:tt)?: $kind:ty),* $(,)? })*) => {$(
        implements!([crate::Message]: $name);
        fields!($name { $($field: $kind),* });
        let names = crate::json_names::<$name>();
        for name in [$(objects!(@names $kind, $field $($json)?)),*].concat() {
            assert!(names.contains(&name), "{} has lost `{name}`", stringify!($name));
        }
    )*};
    (@names $kind:ty, $field:ident) => { vec![stringify!($field).to_owned()] };
    (@names $kind:ty, $field:ident flattened) => { crate::json_names::<$kind>() };
    (@names $kind:ty, $field:ident $json:literal) => { vec![$json.to_owned()] };
}

macro_rules! named {
    ($($name:ident { $($variant:ident = $text:literal),* $(,)? })*) => {$(
        implements!([crate::Message + Copy + Eq + std::hash::Hash + std::fmt::Display]: $name);
        let all: &'static [$name] = $name::ALL;
        let name: fn($name) -> &'static str = $name::name;
        let from_name: fn(&str) -> Option<$name> = $name::from_name;
        for (value, text) in [$(($name::$variant, $text)),*] {
            assert!(all.contains(&value));
            assert_eq!((name(value), from_name(text), value.to_string()), (text, Some(value), text.to_owned()));
            assert_eq!(serde_json::json!(value), text);
            assert_eq!(serde_json::from_value::<$name>(text.into()).unwrap(), value);
        }
    )*};
}

/// The fields that a type's JSON can have, those of each of its variants included.
fn json_names<T: JsonSchema>() -> Vec<String> {
    let schema = schemars::schema_for!(T).to_value();
    let variants = schema["oneOf"].as_array().into_iter().flatten();
    let properties = variants.chain([&schema]).map(|part| &part["properties"]).filter_map(Value::as_object);
    properties.flat_map(|fields| fields.keys().cloned()).collect()
}

mod kb;
mod protocol;
mod reasoner;
mod server_protocol;
