//! Which types mix. As in Rumur, they match by structure and not by name.

use super::Lowering;
use super::types::{Kind, Scalar, Shape, Type, mismatch};
use crate::diagnostic::Result;
use crate::model::Domain;
use crate::source::Span;

impl Lowering<'_> {
    /// Whether a value of one type is, as it stands, a value of the other, bounds aside.
    pub(super) fn is_same_kind(&mut self, ours: &Scalar, theirs: &Scalar) -> bool {
        match (ours.kind, theirs.kind) {
            (Kind::Scalarset { .. }, Kind::Scalarset { .. }) => {
                let do_mix = self.coincide(&ours.domain, &theirs.domain);
                if do_mix {
                    let [ours, theirs] = [ours, theirs].map(|set| set.domain.scalarsets[0].0);
                    self.model.symmetry.merge(ours, theirs);
                }
                do_mix
            }
            _ => ours.has_members_of(theirs),
        }
    }

    /// For what is copied whole or passed by reference, where the bounds must agree too.
    pub(super) fn expect_identical(
        &mut self,
        expected: &Type,
        found: &Type,
        span: Span,
    ) -> Result<()> {
        if self.is_identical(expected, found) {
            return Ok(());
        }
        let (expected, found) = (format!("`{expected}`"), format!("`{found}`"));
        let found = if found == expected { "one whose fields differ" } else { &found };
        Err(mismatch(span, &expected, found))
    }

    fn is_identical(&mut self, ours: &Type, theirs: &Type) -> bool {
        use Shape::{Array, Multiset, Record};
        match (&ours.shape, &theirs.shape) {
            _ if std::ptr::eq(ours, theirs) => true,
            (Shape::Scalar(ours), Shape::Scalar(theirs)) => self.is_identical_scalar(ours, theirs),
            (Array { index, element }, Array { index: over, element: of })
            | (Multiset { index, element }, Multiset { index: over, element: of }) => {
                self.is_identical_scalar(index, over) && self.is_identical(element, of)
            }
            (Record(ours), Record(theirs)) => {
                let mut pairs = ours.values().zip(theirs.values());
                ours.keys().eq(theirs.keys())
                    && pairs.all(|(ours, theirs)| self.is_identical(&ours.type_, &theirs.type_))
            }
            _ => false,
        }
    }

    fn is_identical_scalar(&mut self, ours: &Scalar, theirs: &Scalar) -> bool {
        self.is_same_kind(ours, theirs) && self.coincide(&ours.domain, &theirs.domain)
    }

    fn coincide(&mut self, ours: &Domain, theirs: &Domain) -> bool {
        let are_equal = ours.values() == theirs.values();
        if are_equal {
            self.model.rely_on_equal(ours, theirs);
        }
        are_equal
    }
}
