//! A bounded table of sessions, by key.
//!
//! When it is full, the key with the most sessions loses its stalest. So a flood of new
//! ids from one key does not make another key's sessions forget what they have seen.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use hashlink::LinkedHashMap;
use sha2::{Digest, Sha256};

const LIFE: Duration = Duration::from_secs(3600);
const SWEEP_EVERY: Duration = Duration::from_secs(60);

/// A digest, since a session's own id may be of any length.
pub(super) type Id = [u8; 16];

pub(super) fn digest(text: &str) -> Id {
    let digest = Sha256::digest(text);
    std::array::from_fn(|at| digest[at])
}

pub(super) struct Table<T> {
    /// Each key's sessions with their last use, stalest first.
    by_key: HashMap<String, LinkedHashMap<Id, (Instant, T)>>,
    /// The key that had the most when it, or any with more, last made one.
    largest: String,
    count: usize,
    most: usize,
    swept: Instant,
}

impl<T: Default> Table<T> {
    pub fn new(most: usize, now: Instant) -> Self {
        Self { by_key: HashMap::new(), largest: String::new(), count: 0, most, swept: now }
    }

    pub fn get(&self, key: &str, id: Id, now: Instant) -> Option<&T> {
        let (used, state) = self.by_key.get(key)?.get(&id)?;
        (now - *used < LIFE).then_some(state)
    }

    /// The session's state, which is new if it has none or has lapsed.
    pub fn entry(&mut self, key: &str, id: Id, now: Instant) -> &mut T {
        if now - self.swept >= SWEEP_EVERY {
            self.sweep(now);
        }
        if !self.by_key.get(key).is_some_and(|own| own.contains_key(&id)) {
            self.make_room(key);
        }
        let own = self.by_key.entry(key.to_owned()).or_default();
        // An entry that is there moves to the back.
        let (used, state) = own.entry(id).or_insert_with(|| (now, T::default()));
        if now - std::mem::replace(used, now) >= LIFE {
            *state = T::default();
        }
        state
    }

    fn make_room(&mut self, key: &str) {
        let size = |key: &str| self.by_key.get(key).map_or(0, LinkedHashMap::len);
        if size(key) >= size(&self.largest) {
            key.clone_into(&mut self.largest);
        }
        self.count += 1;
        while self.count > self.most {
            match self.by_key.get_mut(&self.largest).and_then(LinkedHashMap::pop_front) {
                Some(_) => self.count -= 1,
                None => self.find_largest(),
            }
        }
    }

    fn sweep(&mut self, now: Instant) {
        self.swept = now;
        self.by_key.retain(|_, own| {
            while own.front().is_some_and(|(_, (used, _))| now - *used >= LIFE) {
                own.pop_front();
                self.count -= 1;
            }
            // A map keeps the room of what it has lost.
            if own.capacity() > 4 * own.len() {
                own.shrink_to_fit();
            }
            !own.is_empty()
        });
        self.find_largest();
    }

    fn find_largest(&mut self) {
        let largest = self.by_key.iter().max_by_key(|(_, own)| own.len());
        self.largest = largest.map(|(key, _)| key.clone()).unwrap_or_default();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn id(number: u128) -> Id {
        number.to_le_bytes()
    }

    #[test]
    fn a_million_ids_from_one_key_evict_only_its_own_stalest() {
        let now = Instant::now();
        let mut table = Table::<u8>::new(100, now);
        *table.entry("quiet", id(0), now) = 1;
        *table.entry("loud", id(0), now) = 2;
        for number in 1..=1_000_000 {
            table.entry("loud", id(number), now);
            if number % 50 == 0 {
                table.entry("loud", id(0), now);
            }
        }
        assert_eq!(table.by_key.values().map(LinkedHashMap::len).sum::<usize>(), 100);
        assert_eq!(
            [("quiet", 0), ("loud", 0), ("loud", 1)].map(|(key, n)| table.get(key, id(n), now)),
            [Some(&1), Some(&2), None]
        );
    }

    #[test]
    fn more_keys_than_places_still_fit() {
        let now = Instant::now();
        let mut table = Table::<u8>::new(3, now);
        (0..50).for_each(|key| _ = table.entry(&key.to_string(), id(0), now));
        assert_eq!(table.by_key.values().map(LinkedHashMap::len).sum::<usize>(), 3);
    }

    #[test]
    fn a_session_lapses_after_an_hour_idle() {
        let (start, second) = (Instant::now(), Duration::from_secs(1));
        let mut table = Table::<u8>::new(10, start);
        *table.entry("a", id(0), start) = 1;
        *table.entry("b", id(0), start) = 1;
        assert_eq!(*table.entry("a", id(0), start + LIFE - second), 1);
        assert_eq!(table.get("b", id(0), start + LIFE), None);
        assert_eq!(*table.entry("b", id(0), start + LIFE), 0);
        assert_eq!(*table.entry("a", id(0), start + LIFE + second), 1);
        table.entry("c", id(0), start + 3 * LIFE);
        assert_eq!((table.count, table.by_key.len()), (1, 1));
    }
}
