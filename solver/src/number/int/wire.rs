//! Integers in messages between nodes.

use num_bigint::BigInt;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Int;

#[derive(Serialize, Deserialize)]
enum Wire {
    Word(i64),
    Big(BigInt),
}

impl Serialize for Int {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self
            .to_i64()
            .map_or_else(|| Wire::Big(self.to_bigint()), Wire::Word))
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Int {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Int, D::Error> {
        Ok(match Wire::deserialize(deserializer)? {
            Wire::Word(word) => word.into(),
            Wire::Big(big) => big.into(),
        })
    }
}
