//! The messages of the server: stored bases, and the live protocol.
