//! Answers for all individuals.
