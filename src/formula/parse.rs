//! A recursive descent parser for formulas.

use std::ops::Range;

use super::{TIME, Term, Variables};
use crate::geometry::AXES;
use crate::kernel::{Binary, Unary};
use crate::text::suggest;

const MAX_LENGTH: usize = 10_000;
const MAX_DEPTH: usize = 100;

/// The name, the number of arguments and the operation of each function.
const FUNCTIONS: [(&str, usize, Term); 14] = [
    ("sin", 1, Term::Unary(Unary::Sin)),
    ("cos", 1, Term::Unary(Unary::Cos)),
    ("tan", 1, Term::Unary(Unary::Tan)),
    ("tanh", 1, Term::Unary(Unary::Tanh)),
    ("exp", 1, Term::Unary(Unary::Exp)),
    ("log", 1, Term::Unary(Unary::Log)),
    ("sqrt", 1, Term::Unary(Unary::Sqrt)),
    ("abs", 1, Term::Unary(Unary::Abs)),
    ("floor", 1, Term::Unary(Unary::Floor)),
    ("min", 2, Term::Binary(Binary::Min)),
    ("max", 2, Term::Binary(Binary::Max)),
    ("pow", 2, Term::Binary(Binary::Pow)),
    ("atan2", 2, Term::Binary(Binary::Atan2)),
    ("if", 3, Term::If),
];

#[derive(Debug)]
pub(super) struct SyntaxError {
    pub span: Range<usize>,
    pub problem: String,
    pub remedy: String,
}

type Parsed = Result<(), SyntaxError>;

fn syntax_error(
    span: Range<usize>,
    problem: impl Into<String>,
    remedy: impl Into<String>,
) -> SyntaxError {
    SyntaxError {
        span,
        problem: problem.into(),
        remedy: remedy.into(),
    }
}

pub(super) fn parse(text: &str, variables: Variables) -> Result<Vec<Term>, SyntaxError> {
    if text.len() > MAX_LENGTH {
        return Err(syntax_error(
            0..1,
            format!("the formula is longer than {MAX_LENGTH} characters"),
            "shorten it",
        ));
    }
    let mut parser = Parser {
        text,
        position: 0,
        depth: 0,
        variables,
        terms: Vec::new(),
    };
    parser.comparison()?;
    if parser.rest().is_empty() {
        return Ok(parser.terms);
    }
    let remedy = match parser.rest().chars().next() {
        Some(',') => "write numbers with a decimal point, such as 0.5",
        Some(')') => "remove it, or add the `(` that it closes",
        _ => "join terms with + - * / or ^, as in 2*x, and leave out units",
    };
    Err(parser.unexpected(remedy))
}

struct Parser<'a> {
    text: &'a str,
    position: usize,
    depth: usize,
    variables: Variables,
    terms: Vec<Term>,
}

impl<'a> Parser<'a> {
    /// Skips white space, and returns what is left.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.position..].trim_start();
        self.position = self.text.len() - rest.len();
        rest
    }

    /// Consumes one of the `spellings` if the text continues with it, and returns whether it did.
    fn take(&mut self, spellings: &[&str]) -> bool {
        let rest = self.rest();
        let found = spellings
            .iter()
            .find(|spelling| rest.starts_with(**spelling));
        self.position += found.map_or(0, |spelling| spelling.len());
        found.is_some()
    }

    fn unexpected(&mut self, remedy: &str) -> SyntaxError {
        match self.rest().chars().next() {
            Some(next) => syntax_error(
                self.position..self.position + next.len_utf8(),
                format!("unexpected {next:?}"),
                remedy,
            ),
            None => syntax_error(
                self.position..self.position,
                "the formula ends too soon",
                remedy,
            ),
        }
    }

    fn comparison(&mut self) -> Parsed {
        let start = self.terms.len();
        self.sum()?;
        // Each comparison is rewritten as `<`. The flags say whether to swap the operands, and
        // whether to negate the result.
        let operators = [
            ("<=", true, true),
            (">=", false, true),
            ("<", false, false),
            (">", true, false),
        ];
        let Some((_, swap, negate)) = operators
            .into_iter()
            .find(|(operator, ..)| self.take(&[operator]))
        else {
            return Ok(());
        };
        let left_length = self.terms.len() - start;
        self.sum()?;
        if swap {
            self.terms[start..].rotate_left(left_length);
        }
        self.terms.push(Term::Binary(Binary::Less));
        if negate {
            self.terms
                .extend([Term::Number(0.0), Term::Number(1.0), Term::If]);
        }
        Ok(())
    }

    /// Parses operands that are joined by left-associative operators of equal precedence.
    fn chain(
        &mut self,
        operators: [(&[&str], Binary); 2],
        operand: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        operand(self)?;
        while let Some((_, op)) = operators
            .into_iter()
            .find(|(spellings, _)| self.take(spellings))
        {
            operand(self)?;
            self.terms.push(Term::Binary(op));
        }
        Ok(())
    }

    fn sum(&mut self) -> Parsed {
        self.chain(
            [(&["+"], Binary::Add), (&["-", "−"], Binary::Sub)],
            Self::product,
        )
    }

    fn product(&mut self) -> Parsed {
        self.chain([(&["*"], Binary::Mul), (&["/"], Binary::Div)], Self::signed)
    }

    /// Parses a power with an optional sign. Every recursion of the grammar passes through this
    /// function, so it limits the depth.
    fn signed(&mut self) -> Parsed {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            let span = self.position..self.position;
            return Err(syntax_error(
                span,
                format!("the formula is nested more than {MAX_DEPTH} deep"),
                "simplify it",
            ));
        }
        if self.take(&["-", "−"]) {
            self.signed()?;
            self.terms.push(Term::Unary(Unary::Neg));
        } else if self.take(&["+"]) {
            self.signed()?;
        } else {
            self.atom()?;
            if self.take(&["^", "**"]) {
                self.signed()?;
                self.terms.push(Term::Binary(Binary::Pow));
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn atom(&mut self) -> Parsed {
        if self.take(&["("]) {
            self.comparison()?;
            return self.close();
        }
        match self.rest().chars().next() {
            Some('0'..='9' | '.') => self.number(),
            Some(first) if first.is_alphabetic() => self.name(),
            _ => Err(self.unexpected("put a number, a variable or a bracket here")),
        }
    }

    fn close(&mut self) -> Parsed {
        if self.take(&[")"]) {
            Ok(())
        } else {
            Err(self.unexpected("close the bracket with `)`"))
        }
    }

    fn advance_while(&mut self, keep: impl Fn(char) -> bool) {
        self.position = self.text.len() - self.text[self.position..].trim_start_matches(keep).len();
    }

    fn number(&mut self) -> Parsed {
        let start = self.position;
        self.advance_while(|c| c.is_ascii_digit() || c == '.');
        if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] =
            self.text.as_bytes()[self.position..]
        {
            self.position += 2;
            self.advance_while(|c| c.is_ascii_digit());
        }
        let digits = &self.text[start..self.position];
        let not_a_number = |_| {
            syntax_error(
                start..self.position,
                format!("`{digits}` is not a number"),
                "write it like 1.5e-3",
            )
        };
        self.terms
            .push(Term::Number(digits.parse().map_err(not_a_number)?));
        Ok(())
    }

    fn name(&mut self) -> Parsed {
        let start = self.position;
        self.advance_while(|c| c.is_alphanumeric() || c == '_');
        let span = start..self.position;
        let name = self.text[start..self.position].to_lowercase();
        if let Some(&(_, arity, term)) = FUNCTIONS.iter().find(|(known, ..)| *known == name) {
            let usage = format!(
                "write it as {name}({})",
                ["a", "b", "c"][..arity].join(", ")
            );
            for argument in 0..arity {
                if !self.take(&[if argument == 0 { "(" } else { "," }]) {
                    return Err(self.unexpected(&usage));
                }
                self.comparison()?;
            }
            self.terms.push(term);
            return self.close();
        }
        let mut values = vec![("pi", Term::Number(std::f64::consts::PI))];
        values
            .extend((0..self.variables.dimensions).map(|axis| (AXES[axis], Term::Variable(axis))));
        values.extend(self.variables.time.then_some(("t", Term::Variable(TIME))));
        values.extend(
            self.variables
                .wave_number
                .then_some(("k", Term::Variable(0))),
        );
        let Some(&(_, term)) = values
            .iter()
            .find(|(known, _)| *known == name.replace('π', "pi"))
        else {
            let known: Vec<&str> = values
                .iter()
                .map(|v| v.0)
                .chain(FUNCTIONS.map(|f| f.0))
                .collect();
            return Err(syntax_error(
                span,
                format!("`{name}` has no meaning here"),
                suggest(&name, &known),
            ));
        };
        self.terms.push(term);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::Formula;
    use super::*;
    use crate::error::Span;

    const PLANE: Variables = Variables {
        dimensions: 2,
        time: true,
        wave_number: false,
    };

    #[test]
    fn precedence_follows_mathematics() {
        for (text, expected) in [
            ("1 + 2*3 - 8/4/2", 6.0),
            ("-x^2", -4.0),
            ("2^3^2", 512.0),
            ("2**-1 * y", 1.5),
            ("1.5e1 + .5 + 2E-1*t", 16.5),
            ("max(x, min(y, t)) + cos(PI)", 2.0),
            ("(x < y) + 2*(x > y) + 4*(x <= 2) + 8*(y >= 4)", 5.0),
            ("if(x + 2 > y, 10, 20)", 10.0),
        ] {
            let formula = Formula::parse(text, PLANE, "key", &Span::default()).unwrap();
            assert_eq!(formula.at([2.0, 3.0, 0.0], 5.0), expected, "{text}");
        }
    }

    #[test]
    fn a_syntax_error_points_at_its_cause() {
        for (text, culprit) in [
            ("2x", "x"),
            ("x + z", "z"),
            ("sinn(x)", "sinn"),
            ("1.2.3", "1.2.3"),
            ("min(1)", ")"),
        ] {
            assert_eq!(&text[parse(text, PLANE).unwrap_err().span], culprit);
        }
        assert!(
            parse(&"(".repeat(5000), PLANE)
                .unwrap_err()
                .problem
                .contains("nested")
        );
    }
}
