//! Reads a user's regular expressions.
//!
//! A class such as `\pL` is a few bytes to write, and takes kilobytes and milliseconds to
//! spell out in both cases. So classes are counted first, against an allowance.

use regex_syntax::ast::{self, Ast, ClassPerlKind, ClassSetItem};
use regex_syntax::hir::Hir;
use regex_syntax::hir::translate::TranslatorBuilder;

const LONGEST: usize = 2048;

/// The cost of a class that may hold much of Unicode, where a `\w` costs one.
const WIDE: usize = 8;

pub struct Parser {
    case_sensitive: bool,
    /// For all of its expressions together.
    allowance: usize,
}

impl Parser {
    pub fn new(case_sensitive: bool, allowance: usize) -> Self {
        Self { case_sensitive, allowance }
    }

    /// The error does not quote the expression.
    pub fn parse(&mut self, regex: &str) -> Result<Hir, String> {
        if regex.len() > LONGEST {
            return Err(format!("is longer than {LONGEST} bytes"));
        }
        let tree =
            ast::parse::Parser::new().parse(regex).map_err(|error| explain(&error.into()))?;
        let Ok(cost) = ast::visit(&tree, Cost(0));
        self.allowance = self.allowance.checked_sub(cost).ok_or(
            r"with those before it, has too many Unicode classes; write [a-z0-9] in place of \w",
        )?;
        let mut translator =
            TranslatorBuilder::new().case_insensitive(!self.case_sensitive).build();
        let expression = translator.translate(regex, &tree).map_err(|e| explain(&e.into()))?;
        match expression.properties().minimum_len() {
            None => Err("can match nothing".to_owned()),
            Some(0) => Err("matches the empty text".to_owned()),
            Some(_) => Ok(expression),
        }
    }
}

pub(super) fn explain(error: &regex_syntax::Error) -> String {
    let (problem, span) = match error {
        regex_syntax::Error::Parse(error) => (error.kind().to_string(), error.span()),
        regex_syntax::Error::Translate(error) => (error.kind().to_string(), error.span()),
        _ => return "is not a regular expression".to_owned(),
    };
    format!("{problem}, at column {}", span.start.column)
}

struct Cost(usize);

impl ast::Visitor for Cost {
    type Output = usize;
    type Err = std::convert::Infallible;

    fn visit_pre(&mut self, tree: &Ast) -> Result<(), Self::Err> {
        self.0 += match tree {
            Ast::ClassUnicode(_) => WIDE,
            Ast::ClassPerl(class) => usize::from(class.kind == ClassPerlKind::Word),
            _ => 0,
        };
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Self::Err> {
        let is_wide = match item {
            ClassSetItem::Unicode(_) | ClassSetItem::Bracketed(_) => true,
            ClassSetItem::Perl(class) => class.negated || class.kind == ClassPerlKind::Word,
            ClassSetItem::Ascii(class) => class.negated,
            ClassSetItem::Range(range) => !range.end.c.is_ascii(),
            _ => false,
        };
        self.0 += WIDE * usize::from(is_wide);
        Ok(())
    }

    fn finish(self) -> Result<usize, Self::Err> {
        Ok(self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_classes_count_against_one_allowance_and_narrow_ones_are_free() {
        for class in [r"\pL", r"[\s\S]", r"[\w.]", r"[a[^b]]", r"[[:^alpha:]]", r"[a-\x{10ffff}]"] {
            let mut parser = Parser::new(false, 2 * WIDE);
            assert!(parser.parse(&class.repeat(2)).is_ok(), "{class}");
            assert!(parser.parse(r"[a-z0-9]\d\s[^,].").is_ok());
            assert!(parser.parse(class).unwrap_err().contains("too many Unicode classes"));
        }
    }
}
