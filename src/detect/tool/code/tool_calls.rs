//! The calls in a script that calls an agent's tools, as Codex's `exec` takes one:
//! `text(await tools.exec_command({cmd: "ls"}))`.

use std::mem::replace;

use super::tokens::{Token, tokens};
use crate::detect::tool::arguments::{Argument, is_patch};
use crate::detect::tool::outline::Outline;

/// Each tool's name with the strings that it is given, or nothing if `script` calls no tool.
///
/// The first has no name. It gets the texts outside any call, since a variable may bring
/// them into one, and the rest of the script, in case that is a shell's after all.
pub fn read(script: &str) -> Option<Vec<(&str, Vec<Argument>)>> {
    if !script.contains("tools.") {
        return None;
    }
    let (mut calls, mut outline) = (vec![("", Vec::new())], Outline::new(script));
    // For each open bracket, the call that it is in.
    let mut brackets = Vec::new();
    let (mut key, mut list, mut tool) = (String::new(), None, None);
    let (mut last, mut before_last) = (Token::Comment, Token::Comment);
    let mut tokens = tokens(script, "//").peekable();
    while let Some((token, place)) = tokens.next() {
        let call = brackets.last().copied().unwrap_or(0);
        let is_key = matches!(last, Token::Mark('{' | ','))
            && matches!(tokens.peek(), Some((Token::Mark(':'), _)));
        if matches!(token, Token::Comment | Token::String(_)) {
            outline.blank(place.clone());
        }
        match (&token, tool.take()) {
            (Token::Comment, _) => continue,
            (Token::Name(name), _) if script[..place.start].ends_with("tools.") => {
                tool = Some(*name)
            }
            (Token::Name(name), _) if is_key && call > 0 => key = Argument::key(name),
            (Token::String(name), _) if is_key && call > 0 => key = Argument::key(name),
            (Token::String(text), _) => {
                let joint = matches!(before_last, Token::String(_)).then_some(&last);
                add(&mut calls[call].1, Argument::new(text, &key, list), joint);
            }
            (Token::Mark('('), Some(name)) => {
                brackets.push(calls.len());
                calls.push((name, Vec::new()));
                (key, list) = (String::new(), None);
            }
            (Token::Mark('('), None) => brackets.push(call),
            (Token::Mark(')'), _) => _ = brackets.pop(),
            (Token::Mark('['), _) => list = Some(place.start),
            (Token::Mark(']' | '{' | '}'), _) => (key, list) = (String::new(), None),
            _ => {}
        }
        before_last = replace(&mut last, token);
    }
    // One word by itself is more likely looked for in a result than opened.
    calls[0].1.retain(|argument| argument.is_listed() || argument.text.contains(' '));
    calls[0].1.push(Argument::bare(&String::from_utf8_lossy(outline.as_bytes())));
    (calls.len() > 1).then_some(calls)
}

/// `joint` is what stands between `next` and a string before it.
fn add(arguments: &mut Vec<Argument>, next: Argument, joint: Option<&Token>) {
    match (arguments.last_mut(), joint) {
        (Some(last), Some(Token::Mark('+'))) => last.text.push_str(&next.text),
        // The lines of a patch, which the script joins.
        (Some(last), Some(Token::Mark(','))) if is_patch(&last.text) => {
            last.text.extend(["\n", &next.text]);
        }
        _ => arguments.push(next),
    }
}
