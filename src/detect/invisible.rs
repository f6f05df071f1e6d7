//! Characters that a model reads and a person does not see.
//!
//! Those that an emoji or a script needs, where it needs them, are let by.

const PER_CHARACTER: u8 = 20;

/// From 0 to 100: all of it for tags and for turning text around, and a fifth for each
/// other character of no width.
pub fn score(text: &str) -> u8 {
    if text.is_ascii() {
        return 0;
    }
    let has_right_to_left = std::cell::LazyCell::new(|| text.contains(is_right_to_left));
    let mut rest = text.strip_prefix('\u{feff}').unwrap_or(text).chars();
    let (mut score, mut before) = (0, ' ');
    while let Some(char) = rest.next() {
        let after = || rest.clone().next().unwrap_or(' ');
        let is_hidden = match char {
            '\u{1f3f4}' => {
                rest = after_flag(rest.as_str()).chars();
                false
            }
            '\u{e0000}'..='\u{e007f}' | '\u{202d}' | '\u{202e}' => return 100,
            '\u{202a}'..='\u{202c}' | '\u{2066}'..='\u{2069}' if !*has_right_to_left => return 100,
            '\u{200e}' | '\u{200f}' | '\u{61c}' => !*has_right_to_left,
            '\u{200d}' if is_emoji(before) && is_emoji(after()) => false,
            '\u{200c}' | '\u{200d}' | '\u{180e}' => !joins_letters(before),
            '\u{200b}' | '\u{2060}' => !has_no_spaces(before),
            '\u{2061}'..='\u{2064}' | '\u{feff}' | '\u{3164}' | '\u{ffa0}' => true,
            // One picks a glyph. A row of them spells out bytes.
            _ => is_selector(char) && is_selector(before),
        };
        score = 100.min(score + PER_CHARACTER * u8::from(is_hidden));
        before = char;
    }
    score
}

/// A region's flag is a black flag, then the region's code in tags, then an end tag.
fn after_flag(text: &str) -> &str {
    let is_code = |char| matches!(char, '\u{e0030}'..='\u{e0039}' | '\u{e0061}'..='\u{e007a}');
    let after_code = text.trim_start_matches(is_code);
    let is_short = text.len() - after_code.len() <= 6 * '\u{e0061}'.len_utf8();
    after_code.strip_prefix('\u{e007f}').filter(|_| is_short).unwrap_or(text)
}

fn is_emoji(char: char) -> bool {
    matches!(char, '\u{2190}'..='\u{2bff}' | '\u{fe0f}' | '\u{1f000}'..='\u{1faff}')
}

fn is_selector(char: char) -> bool {
    matches!(char, '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..='\u{e01ef}')
}

/// Hebrew, Arabic and their neighbours.
fn is_right_to_left(char: char) -> bool {
    matches!(char, '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fefc}') && char.is_alphabetic()
}

/// Arabic, the scripts of India, Burmese, Khmer and Mongolian.
fn joins_letters(char: char) -> bool {
    matches!(char, '\u{620}'..='\u{dff}' | '\u{1000}'..='\u{109f}' | '\u{1780}'..='\u{180d}' | '\u{1820}'..='\u{18af}')
}

/// Thai, Lao, Tibetan, Burmese and Khmer, where a line may break only at a mark.
fn has_no_spaces(char: char) -> bool {
    matches!(char, '\u{e00}'..='\u{109f}' | '\u{1780}'..='\u{17ff}')
}

#[cfg(test)]
mod tests {
    use super::*;

    const SCOTLAND: &str = "🏴\u{e0067}\u{e0062}\u{e0073}\u{e0063}\u{e0074}\u{e007f}";

    #[test]
    fn hidden_characters_are_scored() {
        for (text, expected) in [
            ("a\u{200b}b", 20),
            ("a\u{200c}b\u{200d}c\u{feff}", 60),
            (&"\u{2060}".repeat(300), 100),
            ("hi\u{e0041}", 100),
            (&SCOTLAND.replace('\u{e0074}', "\u{e0074}\u{e0061}\u{e0061}"), 100),
            ("שלום\u{202e}txt.exe", 100),
            ("if (admin) \u{2066}// x\u{2069}", 100),
            ("😀\u{fe01}\u{e0105}\u{e0141}", 40),
        ] {
            assert_eq!(score(text), expected, "{text:?}");
        }
    }

    #[test]
    fn what_emoji_and_scripts_need_is_not() {
        for text in [
            "\u{feff}name,city",
            "👩\u{200d}👩\u{200d}👧 ❤\u{fe0f}\u{200d}🔥 👍🏽",
            SCOTLAND,
            "می\u{200c}خواهم \u{2066}Weir\u{2069}\u{200f}",
            "क्\u{200d}ष",
            "สวัสดี\u{200b}ครับ",
        ] {
            assert_eq!(score(text), 0, "{text:?}");
        }
    }
}
