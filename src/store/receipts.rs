//! Reading what imports have noted beside an identity.

use super::item::{IMPORT, RECEIPT};
use super::stored::Stored;
use super::{Store, StoreError};
use crate::accounts::{Receipt, UserId};
use crate::validation::Operator;

impl Store {
    /// One for each imported record that named `id`. They outlast the identity.
    pub async fn receipts(&self, _: Operator, id: &UserId) -> Result<Vec<Receipt>, StoreError> {
        let request = self.partition(id, "begins_with(sk, :sort)", IMPORT);
        let receipt = |stored: Stored<'_>| {
            stored.check_format()?;
            stored.optional(RECEIPT).map_or(Ok(Receipt::Blank), |_| stored.json(RECEIPT))
        };
        self.query(request, usize::MAX).await?.iter().map(Stored).map(receipt).collect()
    }
}
