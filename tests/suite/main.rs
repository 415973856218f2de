//! Tests of the library and the command from outside. They make one program, which links once.

#[path = "../common/paper_case.rs"]
mod paper_case;
mod support;
#[path = "../common/transcription.rs"]
mod transcription;
mod validation;
