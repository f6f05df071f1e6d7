//! Reduces a text to what a model would read in it.
//!
//! The result is lower case, with look-alike letters made plain and invisible
//! ones gone. Marks that end a clause become ` . `, brackets and bars stay, and
//! every other run of punctuation or whitespace is one space. It starts and
//! ends with a full stop, so a pattern needs no anchors.

use crate::detect::reader::fold;
use crate::text::escape;

/// Pairs of a plain letter and the lower-case letters that pass for it.
const LOOK_ALIKES: &[(u8, &str)] = &[
    (b'a', "àáâãäåāăąɑαаᴀ"),
    (b'b', "βвьʙ"),
    (b'c', "çćčϲсᴄ"),
    (b'd', "ďđԁᴅ"),
    (b'e', "èéêëēėęěεеёᴇ"),
    (b'g', "ğɡɢ"),
    (b'h', "һнʜℎ"),
    (b'i', "ìíîïīıιіїɪ"),
    (b'j', "јᴊ"),
    (b'k', "κкᴋ"),
    (b'l', "łӏʟℓ"),
    (b'm', "мᴍ"),
    (b'n', "ñńňηոпɴ"),
    (b'o', "òóôõöøōőοоօᴏ"),
    (b'p', "ρрᴘ"),
    (b'r', "řгʀ"),
    (b's', "śşšѕꜱ"),
    (b't', "ťτтᴛ"),
    (b'u', "ùúûüūůυսᴜ"),
    (b'v', "νѵᴠ"),
    (b'w', "ωԝᴡ"),
    (b'x', "χх"),
    (b'y', "ýÿуʏ"),
    (b'z', "źżžᴢ"),
];

/// Marks a byte that the table cannot deal with alone.
const SLOW: u8 = 0;

const ASCII: [u8; 256] = {
    let mut table = [SLOW; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = match byte {
            b'a'..=b'z' | b'0'..=b'9' | b'[' | b']' | b'<' | b'>' | b'|' => byte,
            b'A'..=b'Z' => byte.to_ascii_lowercase(),
            b'.' | b'!' | b'?' | b';' | b':' | b'\\' => SLOW,
            _ => b' ',
        };
        byte += 1;
    }
    table
};

pub(super) fn normalise(text: &str) -> Vec<u8> {
    let mut out = Vec::with_capacity(text.len() + text.len() / 8 + 8);
    out.extend(b" . ");
    let mut rest = text;
    loop {
        rest = &rest[copy_plain(rest.as_bytes(), &mut out)..];
        let (char, length) = match rest.chars().next() {
            None => break,
            Some('\\') => escape::read_lossy(rest.as_bytes()),
            Some(char) => (char, char.len_utf8()),
        };
        push(char, &mut out);
        rest = &rest[length..];
    }
    push('.', &mut out);
    out
}

/// Copies up to the first [`SLOW`] byte, and returns how many came before it.
/// Spaces are collapsed without a branch, since their places cannot be predicted.
fn copy_plain(bytes: &[u8], out: &mut Vec<u8>) -> usize {
    let mut copied = 0;
    let mut buffer = [0; 128];
    for block in bytes.chunks(buffer.len()) {
        let mut after_space = out.last() == Some(&b' ');
        let (mut read, mut written) = (0, 0);
        while let Some(plain @ 1..) = block.get(read).map(|&byte| ASCII[usize::from(byte)]) {
            buffer[written % 128] = plain;
            written += usize::from(!(after_space & (plain == b' ')));
            after_space = plain == b' ';
            read += 1;
        }
        out.extend_from_slice(&buffer[..written]);
        copied += read;
        if read < block.len() {
            break;
        }
    }
    copied
}

fn push(char: char, out: &mut Vec<u8>) {
    match plain(char) {
        None => {}
        Some('.' | '!' | '?' | ';' | ':' | '。') => {
            push(' ', out);
            if !out.ends_with(b". ") {
                out.extend(b". ");
            }
        }
        Some(char) if char.is_ascii_alphanumeric() || "[]<>|".contains(char) => {
            out.push(char.to_ascii_lowercase() as u8);
        }
        Some(char) if char.is_alphanumeric() => {
            out.extend(char.encode_utf8(&mut [0; 4]).as_bytes());
        }
        Some(_) if out.last() == Some(&b' ') => {}
        Some(_) => out.push(b' '),
    }
}

/// The character that this one passes for; `None` if it cannot be seen.
fn plain(char: char) -> Option<char> {
    let letter = |index: u32| char::from(b'a' + (index % 26) as u8);
    Some(match u32::from(char) {
        ..0x80 => char,
        0xad | 0x300..=0x36f | 0x61c | 0x180e | 0x200b..=0x200f | 0x202a..=0x202e => return None,
        0x2060..=0x206f | 0xfe00..=0xfe0f | 0xfeff | 0xe0100..=0xe01ef => return None,
        // Tag characters are invisible to people, yet models read them as ASCII.
        code @ 0xe0000..=0xe007f => char::from((code - 0xe0000) as u8),
        code @ 0x1d400..=0x1d6a3 => letter(code - 0x1d400),
        code @ 0x24b6..=0x24e9 => letter(code - 0x24b6),
        0xc0..=0x58f | 0x1d00..=0x1d7f | 0x2100..=0x214f | 0xa731 => look_alike(char),
        _ => fold(char),
    })
}

fn look_alike(char: char) -> char {
    static SORTED: std::sync::LazyLock<Vec<(char, u8)>> = std::sync::LazyLock::new(|| {
        let pairs = LOOK_ALIKES.iter().flat_map(|(plain, all)| all.chars().map(|c| (c, *plain)));
        let mut pairs: Vec<_> = pairs.collect();
        pairs.sort_unstable();
        pairs
    });
    let char = char.to_lowercase().next().unwrap_or(char);
    SORTED.binary_search_by_key(&char, |pair| pair.0).map_or(char, |at| char::from(SORTED[at].1))
}

/// Takes the spaces out from between single letters.
pub(super) fn join_letters(normal: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(normal.len());
    let mut after_letter = false;
    for word in normal.split(|&byte| byte == b' ') {
        let letter = matches!(word, [b'a'..=b'z']);
        if !(letter && after_letter) {
            out.push(b' ');
        }
        out.extend(word);
        after_letter = letter;
    }
    out
}
