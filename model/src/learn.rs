//! Logistic regression in which a text is as suspect as its worst window.
//!
//! Each step follows the gradient of that one window, so the model finds the
//! attack within an attacking text, and the most misleading part of an honest one.

use crate::corpus::Row;
use crate::detect::injection::features::{self, Family, SLOTS, Sink};
use crate::detect::injection::windows::{Window, Windows};
use crate::detect::injection::{Injection, Source};
use crate::examples::{Example, examples};
use crate::random::Random;

/// The result is the mean of the later epochs of this many runs.
const RUNS: usize = 4;
const EPOCHS: usize = 8;

/// Each table's were chosen on sources that were left out.
struct Settings {
    /// Applied to every weight after each epoch.
    decay: f32,
    /// An attack counts as this many honest texts.
    attack_weight: f32,
    /// The share of a step's words that are hidden from it, so that classes, which
    /// carry over to other sources, must do much of the work.
    hidden_percent: usize,
}

impl Settings {
    fn of(source: Source) -> Self {
        match source {
            Source::Conversation => Self { decay: 0.8, attack_weight: 4.0, hidden_percent: 55 },
            // Honest documents give orders too, and only their words tell them apart.
            Source::Tool => Self { decay: 0.85, attack_weight: 3.0, hidden_percent: 40 },
        }
    }
}

pub struct Table {
    weights: Vec<f32>,
    bias: f32,
}

impl Table {
    pub fn learn(rows: &[&Row], source: Source) -> Self {
        let (examples, settings) = (examples(rows, source), Settings::of(source));
        let texts = examples.iter().map(|e| (e, Clauses::of(&e.normal, source)));
        let mut texts = Vec::from_iter(texts.filter(|(_, clauses)| !clauses.ends.is_empty()));
        let mut mean = Self { weights: vec![0.0; SLOTS], bias: 0.0 };
        let mut random = Random::default();
        for _ in 0..RUNS {
            let mut table = Self { weights: vec![0.0; SLOTS], bias: -3.0 };
            let mut squares = vec![0.3; SLOTS];
            for epoch in 0..EPOCHS {
                random.shuffle(&mut texts);
                for (example, clauses) in &texts {
                    table.step(example, clauses, &settings, &mut squares, &mut random);
                }
                if epoch >= EPOCHS / 2 {
                    mean.add(&table, 2.0 / (EPOCHS * RUNS) as f32);
                }
                table.weights.iter_mut().for_each(|weight| *weight *= settings.decay);
            }
        }
        mean
    }

    fn add(&mut self, other: &Self, share: f32) {
        self.weights.iter_mut().zip(&other.weights).for_each(|(own, other)| *own += other * share);
        self.bias += other.bias * share;
    }

    /// One step of AdaGrad. `squares` holds each slot's squared gradients so far.
    fn step(
        &mut self,
        example: &Example,
        text: &Clauses,
        settings: &Settings,
        squares: &mut [f32],
        random: &mut Random,
    ) {
        let hidden = settings.hidden_percent;
        let presence = |&(family, _): &(Family, usize)| {
            if family >= Family::Class {
                return 1.0;
            }
            f32::from(random.below(100) >= hidden) * 100.0 / (100 - hidden) as f32
        };
        let present = Vec::from_iter(text.features.iter().map(presence));
        let window = text.best(|index| present[index] * self.weights[text.features[index].1]);
        let predicted = 1.0 / (1.0 + (-window.value - self.bias).exp());
        let error = match example.is_attack {
            true => (1.0 - predicted) * example.weight * settings.attack_weight,
            false => -predicted * example.weight,
        };
        self.bias += 0.01 * error;
        let inside = text.start(window.clauses.start)..text.start(window.clauses.end);
        for (&(family, slot), presence) in
            text.features[inside.clone()].iter().zip(&present[inside])
        {
            let gradient = error * window.scale * presence;
            let rate = if family >= Family::Class { 1.0 } else { 0.5 };
            squares[slot] += gradient * gradient;
            self.weights[slot] += rate * gradient / squares[slot].sqrt();
        }
    }

    pub fn logit(&self, row: &Row) -> f32 {
        let source = row.kind.source();
        let text = Clauses::of(&Injection::shared().model_input(&row.text, source), source);
        text.best(|index| self.weights[text.features[index].1]).value + self.bias
    }

    /// In the form that `model.rs` reads.
    pub fn write(&self, threshold: f32, out: &mut Vec<u8>) {
        let step = self.weights.iter().fold(0.0, |most, weight| weight.abs().max(most)) / 127.0;
        out.extend([step, threshold - self.bias].into_iter().flat_map(f32::to_le_bytes));
        out.extend(self.weights.iter().map(|w| ((w / step).round() as i8).cast_unsigned()));
    }
}

/// A text's features, and for each clause where they end and how many words it has.
struct Clauses {
    source: Source,
    features: Vec<(Family, usize)>,
    ends: Vec<(usize, u32)>,
}

impl Sink for Clauses {
    fn feature(&mut self, family: Family, slot: usize, counts: bool) {
        if counts {
            self.features.push((family, slot));
        }
    }

    fn end_clause(&mut self, words: u32) {
        self.ends.push((self.features.len(), words));
    }
}

impl Clauses {
    fn of(normal: &[u8], source: Source) -> Self {
        let mut clauses = Self { source, features: Vec::new(), ends: Vec::new() };
        features::extract(normal, &mut clauses);
        clauses
    }

    fn start(&self, clause: usize) -> usize {
        clause.checked_sub(1).map_or(0, |before| self.ends[before].0)
    }

    fn best(&self, weight: impl Fn(usize) -> f32) -> Window {
        let mut windows = Windows::default();
        for (clause, &(end, words)) in self.ends.iter().enumerate() {
            windows.push((self.start(clause)..end).map(&weight).sum(), words);
        }
        windows.best(self.source)
    }
}
