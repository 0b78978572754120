//! Formulas, parsed to postfix code so that nothing but the parser recurses.

use super::lexer::{CURLY_QUOTES, Token, canonical, next_token};
use super::source::Span;
use crate::compile::Real;
use crate::error::suggest;

const MAX_DEPTH: usize = 256;

type Evaluate = fn(&[Real]) -> Real;

/// Each function's name, its number of arguments (0 for two or more) and its meaning.
pub const FUNCTIONS: [(&str, usize, Evaluate); 17] = [
    ("sin", 1, |a| a[0].sin()),
    ("cos", 1, |a| a[0].cos()),
    ("tan", 1, |a| a[0].tan()),
    ("asin", 1, |a| a[0].asin()),
    ("acos", 1, |a| a[0].acos()),
    ("atan", 1, |a| a[0].atan()),
    ("sinh", 1, |a| a[0].sinh()),
    ("cosh", 1, |a| a[0].cosh()),
    ("tanh", 1, |a| a[0].tanh()),
    ("exp", 1, |a| a[0].exp()),
    ("log", 1, |a| a[0].ln()),
    ("sqrt", 1, |a| a[0].sqrt()),
    ("abs", 1, |a| a[0].abs()),
    ("sign", 1, |a| a[0].sign()),
    ("min", 0, |a| a[1..].iter().fold(a[0], |least, &next| least.min(next))),
    ("max", 0, |a| a[1..].iter().fold(a[0], |most, &next| most.max(next))),
    ("clamp", 3, |a| a[0].clamp(a[1], a[2])),
];

/// One instruction of postfix code.
#[derive(Clone, Debug)]
pub enum Code {
    /// Pushes a number.
    Number(f64),
    /// Pushes the value of the name at this span of the text.
    Name(Span),
    /// Replaces so many values by a function of them.
    Apply(usize, Evaluate),
    /// Marks so many values as the arguments of one of the caller's `forms`, by its index.
    Form(usize, usize),
    /// Marks the two sides of `<=`, `>=` or `==`, by its first character.
    Relation(char),
}

/// A mistake, at a span of the formula's own text.
pub struct Mistake {
    /// Where.
    pub span: Span,
    /// What.
    pub cause: String,
    /// What to do.
    pub remedy: String,
}

type Parsed<T = ()> = Result<T, Mistake>;

/// Parses `text`. It may call the `forms`, which the caller evaluates, and may be a relation if `relates`.
pub fn parse(text: &str, forms: &[&str], relates: bool) -> Parsed<Vec<Code>> {
    let (token, span) = next_token(text, 0);
    let mut parser = Parser { text, forms, token, span, previous: 0..0, depth: 0, code: Vec::new() };
    parser.sum()?;
    if let (Token::Symbol(relation @ ('<' | '>' | '=')), true) = (parser.token, relates) {
        parser.advance();
        parser.sum()?;
        parser.code.push(Code::Relation(relation));
    }
    if parser.token == Token::End { Ok(parser.code) } else { Err(parser.unexpected("an operator")) }
}

/// Runs code on a stack, and returns the stack. Forms and relations leave their arguments on it.
pub fn evaluate(code: &[Code], value_of: impl Fn(&Span) -> Real) -> Vec<Real> {
    let mut stack: Vec<Real> = Vec::new();
    for instruction in code {
        match instruction {
            Code::Number(number) => stack.push((*number).into()),
            Code::Name(span) => stack.push(value_of(span)),
            Code::Apply(count, function) => {
                let first = stack.len() - count;
                stack[first] = function(&stack[first..]);
                stack.truncate(first + 1);
            }
            Code::Form(..) | Code::Relation(_) => {}
        }
    }
    stack
}

struct Parser<'a> {
    text: &'a str,
    forms: &'a [&'a str],
    token: Token,
    span: Span,
    previous: Span,
    depth: usize,
    code: Vec<Code>,
}

impl Parser<'_> {
    fn advance(&mut self) {
        self.previous = self.span.clone();
        (self.token, self.span) = next_token(self.text, self.span.end);
    }

    fn accept(&mut self, symbol: char) -> bool {
        let is_next = self.token == Token::Symbol(symbol);
        if is_next {
            self.advance();
        }
        is_next
    }

    fn chain(&mut self, operators: [(char, Evaluate); 2], operand: fn(&mut Self) -> Parsed) -> Parsed {
        operand(self)?;
        while let Some((_, function)) = operators.into_iter().find(|&(symbol, _)| self.accept(symbol)) {
            operand(self)?;
            self.code.push(Code::Apply(2, function));
        }
        Ok(())
    }

    fn sum(&mut self) -> Parsed {
        self.chain([('+', |a| a[0] + a[1]), ('-', |a| a[0] - a[1])], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.chain([('*', |a| a[0] * a[1]), ('/', |a| a[0] / a[1])], Self::signed)
    }

    /// A power binds tighter than a leading minus, and groups to the right.
    fn signed(&mut self) -> Parsed {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            let cause = format!("the formula is nested deeper than the limit of {MAX_DEPTH} levels");
            return Err(mistake(&self.span, cause, "name some of its parts under [define]"));
        }
        if self.accept('-') {
            self.signed()?;
            self.code.push(Code::Apply(1, |a| -a[0]));
        } else if self.accept('+') {
            self.signed()?;
        } else {
            self.atom()?;
            let power = Code::Apply(2, |a| a[0].powf(a[1]));
            if let Token::Exponent(exponent) = self.token {
                self.advance();
                self.code.extend([Code::Number(exponent), power]);
            } else if self.accept('^') {
                self.signed()?;
                self.code.push(power);
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn atom(&mut self) -> Parsed {
        let (token, span) = (self.token, self.span.clone());
        if !matches!(token, Token::Number(_) | Token::Name | Token::Symbol('(')) {
            return Err(self.unexpected("a number, a name or `(`"));
        }
        self.advance();
        match token {
            Token::Number(f64::INFINITY) => {
                return Err(mistake(&span, "this number is too large", "write `inf` for infinity"));
            }
            Token::Number(number) => self.code.push(Code::Number(number)),
            Token::Name if self.accept('(') => self.call(span)?,
            Token::Name => self.code.push(Code::Name(span)),
            _ => {
                self.sum()?;
                self.close()?;
            }
        }
        Ok(())
    }

    fn close(&mut self) -> Parsed {
        if self.accept(')') { Ok(()) } else { Err(self.unexpected("`)`")) }
    }

    fn call(&mut self, span: Span) -> Parsed {
        let name = canonical(&self.text[span.clone()]);
        let function = FUNCTIONS.into_iter().find(|&(known, ..)| known == name);
        let form = self.forms.iter().position(|form| form.eq_ignore_ascii_case(&name));
        if function.is_none() && form.is_none() {
            let known = self.forms.iter().copied().chain(FUNCTIONS.map(|(known, ..)| known));
            let remedy =
                format!("for a product write `{name}*(…)`; for a function, {}", suggest(&name, known));
            return Err(mistake(&span, format!("unknown function `{name}`"), remedy));
        }
        let (mut count, mut suspect) = (1, None);
        self.sum()?;
        while self.token == Token::Symbol(',') {
            suspect = suspect.or_else(|| self.decimal_comma());
            self.advance();
            self.sum()?;
            count += 1;
        }
        self.close()?;
        let wanted = function.map_or(count, |(_, wanted, _)| if wanted == 0 { 2 } else { wanted });
        match (function, suspect) {
            (_, Some(comma)) if count > wanted => return Err(comma),
            (Some((_, arity, function)), _) if count == wanted || arity == 0 && count > 2 => {
                self.code.push(Code::Apply(count, function))
            }
            (None, _) => self.code.extend(form.map(|form| Code::Form(form, count))),
            _ => {
                let cause = format!(
                    "`{name}` takes {wanted} argument{}, not {count}",
                    if wanted == 1 { "" } else { "s" }
                );
                return Err(mistake(
                    &span,
                    cause,
                    "separate the arguments with commas, as in `clamp(x, 0, 1)`",
                ));
            }
        }
        Ok(())
    }

    /// The mistake, if the current comma stands between two digits.
    fn decimal_comma(&self) -> Option<Mistake> {
        let ((next, after), before) =
            (next_token(self.text, self.span.end), &self.text[self.previous.clone()]);
        let is_tight = self.previous.end == self.span.start && after.start == self.span.end;
        (is_tight && before.bytes().all(|byte| byte.is_ascii_digit()) && matches!(next, Token::Number(_)))
            .then(|| {
                let remedy = format!(
                    "use a decimal point: `{before}.{}`; between arguments, put a space after the comma",
                    &self.text[after]
                );
                mistake(&self.span, "a number cannot have a decimal comma", remedy)
            })
    }

    fn unexpected(&self, wanted: &str) -> Mistake {
        let (found, before) = (&self.text[self.span.clone()], &self.text[self.previous.clone()]);
        let remedy: String = match self.token {
            Token::Symbol(',') if !before.is_empty() => match self.decimal_comma() {
                Some(comma) => return comma,
                None => "a comma belongs between the arguments of a function".into(),
            },
            Token::Number(_) | Token::Name | Token::Symbol('(') => {
                let is_function = FUNCTIONS.iter().any(|&(known, ..)| known == canonical(before));
                let fix =
                    if is_function { format!("{before}({found})") } else { format!("{before}*{found}") };
                return mistake(
                    &self.span,
                    format!("an operator is missing between `{before}` and `{found}`"),
                    format!("write `{fix}`"),
                );
            }
            Token::End => {
                return mistake(
                    &self.span,
                    format!("syntax error: the formula ends where {wanted} should follow"),
                    "complete it",
                );
            }
            _ if found.contains(CURLY_QUOTES) => {
                "remove the curly quotes; one pair of straight quotes goes round the formula".into()
            }
            _ if found.contains(['<', '>', '=', '≤', '≥']) => {
                "only a constraint compares, and once, with `<=`, `>=` or `==`".into()
            }
            _ => "a formula has numbers, names, brackets, functions and `+ - * / ^`".into(),
        };
        mistake(
            &self.span,
            format!("syntax error: found `{}` where {wanted} should be", found.escape_debug()),
            remedy,
        )
    }
}

fn mistake(span: &Span, cause: impl Into<String>, remedy: impl Into<String>) -> Mistake {
    Mistake { span: span.clone(), cause: cause.into(), remedy: remedy.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operators_bind_as_in_mathematics() {
        let cases = [
            ("-2^2", -4.0),
            ("2^3^2", 512.0),
            ("2**-1", 0.5),
            ("1 - 2 - 3", -4.0),
            ("12/2/3*5", 10.0),
            ("2*-3 + +1", -5.0),
            ("−3\u{a0}·\u{a0}2 × 1e−1 ÷ .5", -3.0 * 2.0 * 0.1 / 0.5),
            ("-3² + ln(1)", -9.0),
            ("min(3, 1, 2) + max(0,5) + clamp(7, 0, 1)", 7.0),
        ];
        for (text, want) in cases {
            let code = parse(text, &[], false).ok().unwrap();
            assert_eq!(evaluate(&code, |_| unreachable!())[0].value(), Some(want), "{text}");
        }
    }
}
