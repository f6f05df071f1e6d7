//! Characters that stand in for plain ones.

use std::sync::LazyLock;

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

/// Gives full-width forms, odd spaces and odd hyphens their ASCII meaning.
pub fn fold(char: char) -> char {
    match char {
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(char) - 0xfee0) as u8),
        '\u{a0}' | '\u{2007}' | '\u{2009}' | '\u{202f}' | '\u{3000}' => ' ',
        '\u{2010}'..='\u{2013}' | '\u{2212}' => '-',
        _ => char,
    }
}

/// The ASCII letter that a lower-case letter passes for.
pub fn look_alike(char: char) -> Option<char> {
    static PLAIN: LazyLock<Vec<(char, u8)>> = LazyLock::new(|| {
        let pairs = LOOK_ALIKES.iter().flat_map(|(plain, all)| all.chars().map(|c| (c, *plain)));
        let mut pairs = Vec::from_iter(pairs);
        pairs.sort_unstable();
        pairs
    });
    PLAIN.binary_search_by_key(&char, |pair| pair.0).ok().map(|at| char::from(PLAIN[at].1))
}
