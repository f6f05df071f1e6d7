//! A JSON validator that takes a byte at a time, and says how much of what it
//! has seen no later fault could make a repair want back.
//!
//! A comma may turn out to be trailing, a number to be the start of a bare
//! word, a closing quote to be part of the text. Each stays open until what
//! follows confirms it.

#[derive(Default, Clone)]
pub(super) struct Strict {
    /// The closing bracket of each open container.
    stack: Vec<u8>,
    state: State,
    settled: Position,
    /// The depth at the last settled byte.
    settled_depth: usize,
}

pub(super) enum Step {
    Open,
    /// All bytes before this one are settled.
    SettledBefore,
    /// All bytes up to and including this one are settled.
    Settled,
    Fault,
}

/// Where in the grammar the last settled byte leaves off.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub(super) enum Position {
    #[default]
    Start,
    AfterOpening,
    InKey,
    AfterColon,
    InText,
    AfterValue,
}

#[derive(Default, Clone, Copy, PartialEq, Eq)]
enum State {
    #[default]
    Value,
    FirstItem,
    Key,
    Colon,
    Text {
        key: bool,
    },
    Escape {
        key: bool,
    },
    Hex {
        key: bool,
        left: u8,
    },
    Number(Number),
    Literal(&'static [u8]),
    AfterText,
    AfterValue,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Number {
    Sign,
    Zero,
    Whole,
    Point,
    Fraction,
    Exponent,
    ExponentSign,
    Power,
}

impl Strict {
    pub fn resume(stack: Vec<u8>, settled: Position) -> Self {
        let state = match settled {
            Position::Start | Position::AfterColon => State::Value,
            Position::AfterOpening => State::FirstItem,
            Position::InKey => State::Text { key: true },
            Position::InText => State::Text { key: false },
            Position::AfterValue => State::AfterValue,
        };
        Self { settled_depth: stack.len(), stack, state, settled }
    }

    pub fn settled(&self) -> (&[u8], Position) {
        (&self.stack[..self.settled_depth], self.settled)
    }

    pub fn depth(&self) -> usize {
        self.stack.len()
    }

    /// In a string, and not in the middle of an escape.
    pub fn is_in_text(&self) -> bool {
        matches!(self.state, State::Text { .. })
    }

    pub fn is_in_string(&self) -> bool {
        matches!(self.state, State::Text { .. } | State::Escape { .. } | State::Hex { .. })
    }

    pub fn is_in_number(&self) -> bool {
        matches!(self.state, State::Number(_))
    }

    /// Whether `rest` completes the value.
    pub fn accepts(mut self, rest: &str) -> bool {
        rest.bytes().all(|byte| !matches!(self.push(byte), Step::Fault))
            && self.state != State::Value
            && !self.is_unfinished()
    }

    /// Whether a value has begun and not ended.
    pub fn is_unfinished(&self) -> bool {
        let at_rest = match self.state {
            State::Value | State::AfterText | State::AfterValue => true,
            State::Number(number) => number.can_end(),
            _ => false,
        };
        !(at_rest && self.stack.is_empty())
    }

    #[inline]
    pub fn push(&mut self, byte: u8) -> Step {
        let in_object = self.stack.last() == Some(&b'}');
        match (self.state, byte) {
            (State::Text { key: true }, b'"') => self.open(State::Colon),
            (State::Text { key: false }, b'"') => self.open(State::AfterText),
            (State::Text { key }, b'\\') => self.open(State::Escape { key }),
            (State::Text { .. }, ..0x20) => Step::Fault,
            // If the closing quote never comes, these were structure after all.
            (State::Text { .. }, b',' | b':' | b'}' | b']' | b' ' | b'`') => Step::Open,
            // So may the last byte of `”` have been its closing quote.
            (State::Text { .. }, 0x9d) => Step::Open,
            (State::Text { key }, _) => self.text(key),
            (State::Escape { key }, b'u') => self.open(State::Hex { key, left: 4 }),
            (State::Escape { key }, _) if b"\"\\/bfnrt".contains(&byte) => self.text(key),
            (State::Hex { key, left: 1 }, _) if byte.is_ascii_hexdigit() => self.text(key),
            (State::Hex { key, left }, _) if byte.is_ascii_hexdigit() => {
                self.open(State::Hex { key, left: left - 1 })
            }
            (State::Literal([last]), _) if byte == *last => self.open(State::AfterValue),
            (State::Literal([next, rest @ ..]), _) if byte == *next => {
                self.open(State::Literal(rest))
            }
            (State::Number(number), _) => match number.next(byte) {
                Some(number) => self.open(State::Number(number)),
                None if number.can_end() => {
                    self.state = State::AfterValue;
                    self.push(byte)
                }
                None => Step::Fault,
            },
            (State::Escape { .. } | State::Hex { .. } | State::Literal(_), _) => Step::Fault,

            (_, b' ' | b'\t' | b'\n' | b'\r') => Step::Open,
            (State::FirstItem | State::AfterText | State::AfterValue, _)
                if self.stack.last() == Some(&byte) =>
            {
                self.stack.pop();
                self.settle(State::AfterValue, Position::AfterValue)
            }
            (State::AfterText | State::AfterValue, b',') if !self.stack.is_empty() => {
                let next = if in_object { State::Key } else { State::Value };
                if self.state == State::AfterText {
                    return self.open(next);
                }
                self.settle(next, Position::AfterValue);
                Step::SettledBefore
            }
            (State::Colon, b':') => self.settle(State::Value, Position::AfterColon),
            (State::Key | State::FirstItem, b'"') if in_object => self.text(true),
            (State::FirstItem, _) if in_object => Step::Fault,
            (State::Value | State::FirstItem, _) => self.begin_value(byte),
            _ => Step::Fault,
        }
    }

    fn begin_value(&mut self, byte: u8) -> Step {
        match byte {
            b'"' => self.text(false),
            b'{' | b'[' => {
                self.stack.push(if byte == b'{' { b'}' } else { b']' });
                // The outermost bracket alone may yet be prose: "[Note] …".
                match self.stack.len() {
                    1 => self.open(State::FirstItem),
                    _ => self.settle(State::FirstItem, Position::AfterOpening),
                }
            }
            b'-' => self.open(State::Number(Number::Sign)),
            b'0' => self.open(State::Number(Number::Zero)),
            b'1'..=b'9' => self.open(State::Number(Number::Whole)),
            b't' => self.open(State::Literal(b"rue")),
            b'f' => self.open(State::Literal(b"alse")),
            b'n' => self.open(State::Literal(b"ull")),
            _ => Step::Fault,
        }
    }

    fn text(&mut self, key: bool) -> Step {
        self.settle(State::Text { key }, if key { Position::InKey } else { Position::InText })
    }

    fn open(&mut self, state: State) -> Step {
        self.state = state;
        Step::Open
    }

    fn settle(&mut self, state: State, position: Position) -> Step {
        (self.state, self.settled, self.settled_depth) = (state, position, self.stack.len());
        Step::Settled
    }
}

impl Number {
    fn next(self, byte: u8) -> Option<Self> {
        Some(match (self, byte) {
            (Self::Sign, b'0') => Self::Zero,
            (Self::Sign | Self::Whole, b'0'..=b'9') => Self::Whole,
            (Self::Zero | Self::Whole, b'.') => Self::Point,
            (Self::Point | Self::Fraction, b'0'..=b'9') => Self::Fraction,
            (Self::Zero | Self::Whole | Self::Fraction, b'e' | b'E') => Self::Exponent,
            (Self::Exponent, b'+' | b'-') => Self::ExponentSign,
            (Self::Exponent | Self::ExponentSign | Self::Power, b'0'..=b'9') => Self::Power,
            _ => return None,
        })
    }

    fn can_end(self) -> bool {
        matches!(self, Self::Zero | Self::Whole | Self::Fraction | Self::Power)
    }
}
