//! Keeps `sequence_number` unbroken when events are dropped or added.

#[derive(Default, Clone, Copy)]
pub(super) struct Sequence {
    next: u32,
    numbered: bool,
    shifted: bool,
}

impl Sequence {
    /// Counts an upstream's event, and gives its number if that has to change.
    pub fn advance(&mut self, upstreams: Option<u32>) -> Option<u32> {
        self.numbered |= upstreams.is_some();
        let number = upstreams.filter(|_| !self.shifted).unwrap_or(self.next);
        self.next = number.saturating_add(1);
        upstreams.is_some_and(|upstreams| upstreams != number).then_some(number)
    }

    /// Counts an event of our own, and gives its number if events have them.
    pub fn insert(&mut self) -> Option<u32> {
        self.shifted = true;
        let number = self.next;
        self.next = number.saturating_add(1);
        self.numbered.then_some(number)
    }

    /// Notes that an upstream's event is not sent.
    pub fn skip(&mut self) {
        self.shifted = true;
    }

    pub fn next_number(self) -> u32 {
        self.next
    }
}
