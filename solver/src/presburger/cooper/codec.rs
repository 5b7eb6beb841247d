//! How an answer travels on a grid.

use rustc_hash::FxHashMap;
use samara_runtime::grid::Codec;

use super::task::Answer;
use crate::formula::{Definition, Quotients, Var};

/// Sends an answer with the quotients that its node has made up.
pub(super) struct WithQuotients<'a>(pub(super) &'a Quotients, pub(super) u64);

impl Codec<Answer> for WithQuotients<'_> {
    type Message = (FxHashMap<Var, Definition>, Answer);

    fn fingerprint(&self) -> u64 {
        self.1
    }

    fn pack(&self, answer: Answer) -> Self::Message {
        (self.0.export(&answer.formula), answer)
    }

    fn unpack(&self, (quotients, answer): Self::Message) -> Option<Answer> {
        self.0.import(quotients).then_some(answer)
    }
}
