//! Tells when JSON that arrives in pieces has closed what it opened.

#[derive(Default, Clone)]
pub struct Brackets {
    pub depth: usize,
    pub closed: bool,
    in_string: bool,
    escaped: bool,
}

impl Brackets {
    pub fn feed(&mut self, text: &str) {
        for byte in text.bytes() {
            match byte {
                _ if self.escaped => self.escaped = false,
                b'\\' => self.escaped = true,
                b'"' => self.in_string = !self.in_string,
                _ if self.in_string => {}
                b'{' | b'[' => (self.depth, self.closed) = (self.depth + 1, false),
                b'}' | b']' if self.depth > 0 => {
                    self.depth -= 1;
                    self.closed = self.depth == 0;
                }
                _ => {}
            }
        }
    }
}
