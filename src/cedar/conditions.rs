//! What a policy's conditions read and compare, for plans and explanations.

use std::collections::BTreeSet;

use cedar_policy::Expression;
use cedar_policy::pst::{self, BinaryOp, Clause, Expr, Literal, PatternElem, UnaryOp, Var};
use serde_json::Value;

#[derive(Default)]
pub struct Conditions {
    pub keys: BTreeSet<String>,
    /// It uses the context as a whole, so `keys` may not be all.
    pub reads_everything: bool,
    pub comparisons: Vec<Comparison>,
    /// The Cedar text, if there is more to it than those comparisons, `has`, `&&` and `||`.
    pub text: Option<String>,
}

/// Of a context key with a literal.
pub struct Comparison {
    pub key: String,
    pub operator: String,
    pub expected: Value,
    pub(super) cedar: Expression,
}

impl Conditions {
    pub(super) fn of(policy: &pst::Policy) -> Self {
        let (mut conditions, mut is_plain) = (Self::default(), true);
        let clauses = policy.body().clauses();
        for clause in clauses {
            let (Clause::When(expression) | Clause::Unless(expression)) = clause;
            is_plain &= conditions.compare(expression) & matches!(clause, Clause::When(_));
            for key in expression.reduce(&keys_in, &|a, b| [a, b].concat(), Vec::new()) {
                conditions.reads_everything |= key.is_none();
                conditions.keys.extend(key);
            }
        }
        let text = || Vec::from_iter(clauses.iter().map(ToString::to_string)).join(" ");
        Self { text: (!is_plain).then(text), ..conditions }
    }

    /// Notes the comparisons in a condition, and says whether they are all there is.
    fn compare(&mut self, condition: &Expr) -> bool {
        let found = comparison(condition).and_then(|(key, operator, expected)| {
            let cedar = condition.to_string().parse().ok()?;
            Some(Comparison { key: key.to_owned(), operator, expected, cedar })
        });
        if let Some(found) = found {
            self.comparisons.push(found);
            return true;
        }
        match condition {
            Expr::BinaryOp { op: BinaryOp::And | BinaryOp::Or, left, right } => {
                self.compare(left) & self.compare(right)
            }
            Expr::HasAttr { expr, .. } => is_context(expr),
            Expr::UnaryOp { op: UnaryOp::Not, expr } => {
                self.compare(expr);
                false
            }
            Expr::IfThenElse { cond, then_expr, else_expr } => {
                [cond, then_expr, else_expr].into_iter().for_each(|part| _ = self.compare(part));
                false
            }
            _ => false,
        }
    }
}

/// The key that `expression` itself reads, or `None` for the whole context.
fn keys_in(expression: &Expr) -> Option<Vec<Option<String>>> {
    match expression {
        Expr::HasAttr { expr, attrs } if is_context(expr) => {
            Some(vec![Some(attrs.head.to_string())])
        }
        _ if is_context(expression) => Some(vec![None]),
        _ => Some(vec![Some(key(expression)?.to_owned())]),
    }
}

fn comparison(condition: &Expr) -> Option<(&str, String, Value)> {
    match condition {
        Expr::UnaryOp { op: UnaryOp::Not, expr } => Some((key(expr)?, "==".into(), false.into())),
        Expr::Like { expr, pattern } => {
            let char =
                |part: &PatternElem| if let PatternElem::Char(char) = part { *char } else { '*' };
            Some((key(expr)?, "like".into(), String::from_iter(pattern.iter().map(char)).into()))
        }
        Expr::BinaryOp { op, left, right } => {
            let mirrored = match op {
                BinaryOp::Eq | BinaryOp::NotEq => op.to_string(),
                BinaryOp::Less => ">".into(),
                BinaryOp::LessEq => ">=".into(),
                BinaryOp::Greater => "<".into(),
                BinaryOp::GreaterEq => "<=".into(),
                BinaryOp::Contains | BinaryOp::ContainsAll => "in".into(),
                BinaryOp::ContainsAny => op.to_string(),
                _ => return None,
            };
            match key(left) {
                Some(key) => Some((key, op.to_string(), literal(right)?)),
                None => Some((key(right)?, mirrored, literal(left)?)),
            }
        }
        _ => Some((key(condition)?, "==".into(), true.into())),
    }
}

fn key(expression: &Expr) -> Option<&str> {
    match expression {
        Expr::GetAttr { expr, attr } if is_context(expr) => Some(attr),
        _ => None,
    }
}

fn is_context(expression: &Expr) -> bool {
    matches!(expression, Expr::Var(Var::Context))
}

fn literal(expression: &Expr) -> Option<Value> {
    match expression {
        Expr::Literal(Literal::Bool(value)) => Some((*value).into()),
        Expr::Literal(Literal::Long(value)) => Some((*value).into()),
        Expr::Literal(Literal::String(value)) => Some(value.as_str().into()),
        Expr::Set(members) => members.iter().map(|member| literal(member)).collect(),
        _ => None,
    }
}
