//! A scenario that is changed one toggle at a time.
