//! From a formula's text to its tree. Whether its names exist is checked later.

use super::functions::Function;
use super::lexer::{Kind, Token, canonical, next_token};
use super::tree::{Call, Expression, Form, Link, Operator, Precedence, Series};
use crate::study::file::text::{CURLY_QUOTES, Mistake, Place};

const MAX_DEPTH: usize = 256;

type Parsed<T> = Result<T, Box<Mistake>>;

/// Where a formula's text stands in its file.
#[derive(Clone)]
pub enum Position {
    /// The text is there as it is, from this byte on.
    From(usize),
    /// Escapes make the two differ, so every part of the text is placed at the whole value.
    Within(Place),
}

/// A recursive-descent parser over one text.
pub struct Parser<'a> {
    text: &'a str,
    position: Position,
    token: Token,
    previous: Token,
    depth: usize,
}

impl<'a> Parser<'a> {
    /// A parser at the start of `text`.
    pub fn new(text: &'a str, position: Position) -> Self {
        let previous = Token { kind: Kind::Unknown, place: 0..0 };
        Self { text, position, token: next_token(text, 0), previous, depth: 0 }
    }

    /// All that is left of the text, as one expression.
    pub fn rest(&mut self) -> Parsed<Expression> {
        let expression = self.expression()?;
        if self.token.kind != Kind::End {
            return Err(self.unexpected("an operator"));
        }
        Ok(expression)
    }

    /// Takes `word` if it comes next and a name follows it, so that a name may be spelt like the word.
    pub fn accept_prefix(&mut self, word: &str) -> bool {
        next_token(self.text, self.token.place.end).kind == Kind::Name && self.accept_word(word)
    }

    /// The left side of an assignment, with its `=`.
    pub fn target(&mut self) -> Parsed<Expression> {
        let place = self.locate(&(self.token.place.start..self.text.len()));
        if self.token.kind == Kind::Name {
            let target = self.atom()?;
            if target.name().is_some() && self.accept(Kind::Symbol('=')) {
                return Ok(target);
            }
        }
        let remedy = "write each line as `name = formula`, or as `solve name = formula`";
        Err(Mistake::at(&place, "this line of the step is not an assignment", remedy))
    }

    fn advance(&mut self) {
        let next = next_token(self.text, self.token.place.end);
        self.previous = std::mem::replace(&mut self.token, next);
    }

    fn accept(&mut self, kind: Kind) -> bool {
        let is_next = self.token.kind == kind;
        if is_next {
            self.advance();
        }
        is_next
    }

    fn accept_word(&mut self, word: &str) -> bool {
        self.text_of(&self.token) == word && self.accept(Kind::Name)
    }

    fn expect(&mut self, symbol: char) -> Parsed<()> {
        if self.accept(Kind::Symbol(symbol)) { Ok(()) } else { Err(self.unexpected(&format!("`{symbol}`"))) }
    }

    fn text_of(&self, token: &Token) -> &'a str {
        &self.text[token.place.clone()]
    }

    /// The place in the file of a part of the text.
    fn locate(&self, part: &Place) -> Place {
        match &self.position {
            Position::From(start) => start + part.start..start + part.end,
            Position::Within(whole) => whole.clone(),
        }
    }

    /// The expression that runs from `start` to the last token taken.
    fn finish(&self, start: usize, form: Form) -> Expression {
        Expression { form, place: self.locate(&(start..self.previous.place.end)) }
    }

    fn next_operator(&self) -> Option<Operator> {
        match (self.token.kind, self.text_of(&self.token)) {
            (Kind::Operator(operator), _) => Some(operator),
            (Kind::Name, "and") => Some(Operator::And),
            (Kind::Name, "or") => Some(Operator::Or),
            _ => None,
        }
    }

    fn expression(&mut self) -> Parsed<Expression> {
        self.tighter_than(None)
    }

    /// An expression whose operators all bind tighter than `outer`.
    fn tighter_than(&mut self, outer: Option<Precedence>) -> Parsed<Expression> {
        let start = self.token.place.start;
        let mut expression = self.signed()?;
        while let Some(precedence) = self.next_operator().map(Operator::precedence)
            && Some(precedence) > outer
        {
            let mut links = Vec::new();
            while let Some(operator) = self.next_operator().filter(|next| next.precedence() == precedence) {
                self.advance();
                links.push(Link { operator, operand: self.tighter_than(Some(precedence))? });
            }
            expression = self.finish(start, Form::Chain { first: Box::new(expression), links });
        }
        Ok(expression)
    }

    /// A power binds tighter than a leading minus, and groups to the right.
    fn signed(&mut self) -> Parsed<Expression> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(self.too_deep());
        }
        let start = self.token.place.start;
        let expression = if self.accept(Kind::Operator(Operator::Subtract)) {
            let operand = Box::new(self.signed()?);
            self.finish(start, Form::Negative(operand))
        } else if self.accept(Kind::Operator(Operator::Add)) {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(expression)
    }

    fn power(&mut self) -> Parsed<Expression> {
        let start = self.token.place.start;
        let base = self.atom()?;
        let exponent = if let Kind::Exponent(exponent) = self.token.kind {
            self.advance();
            self.finish(self.previous.place.start, Form::Number(exponent))
        } else if self.accept(Kind::Symbol('^')) {
            self.signed()?
        } else {
            return Ok(base);
        };
        Ok(self.finish(start, Form::Power { base: Box::new(base), exponent: Box::new(exponent) }))
    }

    fn atom(&mut self) -> Parsed<Expression> {
        let token = self.token.clone();
        if !matches!(token.kind, Kind::Number(_) | Kind::Name | Kind::Symbol('(')) {
            return Err(self.unexpected("a number, a name or `(`"));
        }
        self.advance();
        let form = match token.kind {
            Kind::Number(f64::INFINITY) => {
                return Err(self.mistake(&token, "this number is too large", "write `inf` for infinity"));
            }
            Kind::Number(number) => Form::Number(number),
            Kind::Name if self.accept(Kind::Symbol('(')) => self.call(&token)?,
            Kind::Name if self.accept(Kind::Symbol('[')) => self.indexed(&token)?,
            Kind::Name => Form::Name(canonical(self.text_of(&token))),
            _ => {
                let inner = self.expression()?;
                self.expect(')')?;
                return Ok(inner);
            }
        };
        Ok(self.finish(token.place.start, form))
    }

    fn indexed(&mut self, name: &Token) -> Parsed<Form> {
        let mut indices = vec![self.expression()?];
        while self.accept(Kind::Symbol(',')) {
            indices.push(self.expression()?);
        }
        self.expect(']')?;
        Ok(Form::Indexed { name: canonical(self.text_of(name)), indices })
    }

    fn call(&mut self, name: &Token) -> Parsed<Form> {
        let first = self.expression()?;
        if self.accept_word("for") {
            return self.series(name, first);
        }
        let mut call = Box::new(Call {
            name: canonical(self.text_of(name)),
            name_place: self.locate(&name.place),
            arguments: vec![first],
            decimal_comma: None,
        });
        while self.token.kind == Kind::Symbol(',') {
            if call.decimal_comma.is_none() {
                call.decimal_comma = self.decimal_comma();
            }
            self.advance();
            call.arguments.push(self.expression()?);
        }
        self.expect(')')?;
        Ok(Form::Call(call))
    }

    /// What follows `sum(term for`.
    fn series(&mut self, name: &Token, term: Expression) -> Parsed<Form> {
        const EXAMPLE: &str = "write it as in `sum(v[j]^2 for j in 1..n)`";
        let function = self.text_of(name);
        if function != "sum" && function != "mean" {
            return Err(self.mistake(name, "only `sum` and `mean` take a range", EXAMPLE));
        }
        let index = self.token.clone();
        if !self.accept(Kind::Name) || !self.accept_word("in") {
            return Err(self.mistake(&self.token, "`for` needs a name, `in` and a range", EXAMPLE));
        }
        let first = self.expression()?;
        if !self.accept(Kind::Through) {
            return Err(self.mistake(&self.token, "a range needs `..` between its ends", EXAMPLE));
        }
        let last = self.expression()?;
        self.expect(')')?;
        Ok(Form::Series(Box::new(Series {
            is_mean: function == "mean",
            term,
            index: canonical(self.text_of(&index)),
            index_place: self.locate(&index.place),
            first,
            last,
        })))
    }

    fn mistake(&self, token: &Token, cause: impl Into<String>, remedy: impl Into<String>) -> Box<Mistake> {
        Mistake::at(&self.locate(&token.place), cause, remedy)
    }

    fn too_deep(&self) -> Box<Mistake> {
        let cause = format!("the formula is nested deeper than the limit of {MAX_DEPTH} levels");
        self.mistake(&self.token, cause, "name some of its parts under [define]")
    }

    /// The mistake, if the current comma stands between two digits.
    fn decimal_comma(&self) -> Option<Box<Mistake>> {
        let comma = &self.token.place;
        let next = next_token(self.text, comma.end);
        let before = self.text_of(&self.previous);
        let is_tight = self.previous.place.end == comma.start && next.place.start == comma.end;
        let is_between_digits =
            before.bytes().all(|byte| byte.is_ascii_digit()) && matches!(next.kind, Kind::Number(_));
        if before.is_empty() || !is_tight || !is_between_digits {
            return None;
        }
        let after = self.text_of(&next);
        let remedy = format!(
            "use a decimal point: `{before}.{after}`; between arguments, put a space after the comma"
        );
        Some(self.mistake(&self.token, "a number cannot have a decimal comma", remedy))
    }

    /// The mistake of finding the current token where `wanted` should be.
    fn unexpected(&self, wanted: &str) -> Box<Mistake> {
        let found = self.text_of(&self.token);
        let before = self.text_of(&self.previous);
        let remedy = match self.token.kind {
            Kind::End => {
                let cause = format!("syntax error: the formula ends where {wanted} should follow");
                return self.mistake(&self.token, cause, "complete it");
            }
            Kind::Name if found == "for" => "a range belongs in a sum, as in `sum(v[j] for j in 1..n)`",
            Kind::Name if found == "if" => "write a choice as `if(condition, a, b)`",
            Kind::Number(_) | Kind::Name | Kind::Symbol('(') => {
                let is_function = Function::is_reserved(&canonical(before));
                let fix =
                    if is_function { format!("{before}({found})") } else { format!("{before}*{found}") };
                let cause = format!("an operator is missing between `{before}` and `{found}`");
                return self.mistake(&self.token, cause, format!("write `{fix}`"));
            }
            Kind::Symbol(',') => match self.decimal_comma() {
                Some(mistake) => return mistake,
                None => "a comma belongs between the arguments of a function",
            },
            Kind::Symbol('[') if before == "]" => "write an entry of a matrix as `M[i, j]`",
            Kind::Symbol('[') => "group with round brackets; square ones follow a name, as in `v[i]`",
            _ if found.contains(CURLY_QUOTES) => {
                "remove the curly quotes; one pair of straight quotes goes round the formula"
            }
            _ if found.contains(['<', '>', '=', '!', '≠', '&', '|']) => {
                "compare with `<`, `<=`, `>`, `>=` or `==`, and join conditions with `and` or `or`"
            }
            _ => "a formula has numbers, names, brackets, functions and `+ - * / ^`",
        };
        let cause = format!("syntax error: found `{}` where {wanted} should be", found.escape_debug());
        self.mistake(&self.token, cause, remedy)
    }
}
