"""The grammar of expressions.

An expression is parsed once, into a function of the loop variables, and built once for each pass
of its `for`.

    condition = conjunction {"or" conjunction}      conjunction = relation {"and" relation}
    relation  = sum {("<" | "<=" | ...) sum}        sum     = product {("+" | "-") product}
    product   = signed {["*" | "/"] signed}         signed  = {"+" | "-"} atom ["^" signed]
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

from kermack.errors import did_you_mean
from kermack.expr import PI, UNDEFINED, ZERO, Expr, add, call, mul, num, power, sqrt
from kermack.expr.evaluation import ELEMENTARY
from kermack.expr.nodes import COMPARISONS
from kermack.formats import limits
from kermack.formats.epi.indexes import Bindings, Label, element, whole_number
from kermack.formats.epi.numbers import checked, read_literal
from kermack.formats.epi.scope import Scope
from kermack.formats.epi.statements import Tokens, closing, find, read_loop, split_commas
from kermack.formats.epi.tokens import Token
from kermack.model import canonical

Build = Callable[[Bindings], Expr]

_ALIASES: dict[str, Callable[[Expr], Expr]] = {"sqrt": sqrt, "ln": lambda x: call("log", x)}
BUILT_IN = frozenset({*ELEMENTARY, *_ALIASES, "min", "max", "if", "sum", "not"})
_STARTS_ATOM = frozenset({"name", "number", "(", "["})


class Parser:
    def __init__(
        self,
        scope: Scope,
        bound: Sequence[str] = (),
        arguments: dict[str, Expr] | None = None,
        passes: int = 1,
    ) -> None:
        self.scope = scope
        self.bound = list(bound)
        self.arguments = arguments or {}
        self.passes = passes
        self.tokens: Tokens = []
        self.position = 0
        self.depth = 0
        self.in_wave = False  # inside sin or cos, where pi is the number
        self.in_condition = False
        # For a product with an entry of a sparse table in it: the table and its subscripts.
        self.sparse_factor: dict[Build, tuple[str, list[Tokens]]] = {}

    def expression(self, tokens: Tokens) -> Build:
        return self._whole(tokens, condition=False)

    def condition(self, tokens: Tokens) -> Build:
        return self._whole(tokens, condition=True)

    def _whole(self, tokens: Tokens, *, condition: bool) -> Build:
        outer = self.tokens, self.position, self.in_condition
        self.tokens, self.position, self.in_condition = list(tokens), 0, condition
        build = self._logic("or") if condition else self._sum()
        if self._next():
            raise self._unexpected(self.tokens[self.position])
        self.tokens, self.position, self.in_condition = outer
        return build

    def _next(self) -> str:
        return self.tokens[self.position].kind if self.position < len(self.tokens) else ""

    def _take(self) -> Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def _at_word(self, *words: str) -> bool:
        return self._next() == "name" and self.tokens[self.position].text in words

    @staticmethod
    def _unexpected(token: Token) -> Exception:
        hints = {
            "=": "Put each statement on its own line, and check that the line before is complete.",
            "'": "A derivative can only stand on the left side. Put each equation on its own line.",
            "%": "Write a share as a fraction of 1, such as 0.3.",
            ",": "Write decimals with a point, and put each statement on its own line.",
            **dict.fromkeys(COMPARISONS, "A comparison belongs in if(condition, a, b)."),
        }
        hint = hints.get(token.kind, "Remove it, or add what is missing in front of it.")
        return token.error(f"Did not expect `{token.text}` here. {hint}")

    def _logic(self, word: str) -> Build:
        operand = partial(self._logic, "and") if word == "or" else self._relation
        parts = [operand()]
        while self._at_word(word):
            self._take()
            parts.append(operand())
        return lambda bindings: call(word, *[part(bindings) for part in parts])

    def _relation(self) -> Build:
        if self._at_word("not") and not self.scope.is_declared("not"):
            self._deeper(self._take())
            negated = self._relation()
            self.depth -= 1
            return lambda bindings: call("not", negated(bindings))
        if self._next() in ("(", "["):
            inside = self.tokens[self.position + 1 : closing(self.tokens, self.position)]
            if _holds_comparison(inside):
                return self.condition(self._bracketed())
        sides, signs = [self._sum()], []
        while self._next() in COMPARISONS:
            signs.append(self._take().kind)
            sides.append(self._sum())
        if not signs:
            token = self.tokens[min(self.position, len(self.tokens) - 1)]
            raise token.error("Expected a comparison with <, <=, > or >=, as in t < 30.")

        def build(bindings: Bindings) -> Expr:
            pairs = pairwise(side(bindings) for side in sides)
            return call("and", *[call(s, *pair) for s, pair in zip(signs, pairs, strict=True)])

        return build

    def _sum(self) -> Build:
        terms = [self._product()]
        while self._next() in ("+", "-"):
            terms.append(self._product())
        if len(terms) == 1:
            return terms[0]
        return lambda bindings: add(*[term(bindings) for term in terms])

    def _product(self) -> Build:
        factors, divided = [(self._signed(), False)], False
        first = self.tokens[self.position - 1]
        while True:
            if self._next() in ("*", "/"):
                divided = self._take().kind == "/"
                factors.append((self._signed(), divided))
            elif self._next() in _STARTS_ATOM and not (
                self.in_condition and self._at_word("and", "or")
            ):
                self._check_implicit(after_division=divided)
                factors.append((self._signed(), False))
                divided = False
            else:
                break
        if len(factors) == 1:
            return factors[0][0]

        def build(bindings: Bindings) -> Expr:
            parts = [f(bindings) ** -1 if divide else f(bindings) for f, divide in factors]
            return checked(mul(*parts), first)

        for factor, divide in factors:
            if factor in self.sparse_factor and not divide:
                self.sparse_factor[build] = self.sparse_factor[factor]
        return build

    def _check_implicit(self, *, after_division: bool) -> None:
        before, token = self.tokens[self.position - 1 : self.position + 1]
        if token.kind == "number" and before.kind == "number":
            raise token.error(
                "Two numbers stand side by side. Write one number without spaces or thousands "
                "marks, or put an operator between them."
            )
        if after_division and self.scope.typeset:
            raise token.error("This could stand above or below the line. Write it with \\frac.")
        if after_division:
            self.scope.note(
                f"Line {token.place.line}: `{token.text}` multiplies the whole fraction before it, "
                "as in (a/b)*c. If it belongs below the line, add brackets."
            )

    def _deeper(self, token: Token) -> None:
        self.depth += 1
        if self.depth > limits.NESTING + 1:
            raise token.error(f"This is nested past the limit of {limits.NESTING}. Simplify it.")

    def _signed(self) -> Build:
        negative = False
        while self._next() in ("+", "-"):
            negative ^= self._take().kind == "-"
        if not self._next():
            last = self.tokens[-1]
            raise last.error(f"Nothing follows `{last.text}`. Complete the expression.")
        self._deeper(self.tokens[self.position])
        *leading, last_factor = self._factors()
        unsigned = self._raised(last_factor)
        self.depth -= 1
        if not leading and not negative:
            return unsigned
        sign = num(-1 if negative else 1)
        return lambda bindings: mul(sign, *[f(bindings) for f in leading], unsigned(bindings))

    def _raised(self, base: Build | None) -> Build:
        """`base` to the power that follows, if one does. None stands for Euler's number."""
        if base is not None and self._next() != "^":
            return base
        caret, exponent = self._take(), self._signed()
        if base is None:
            return lambda bindings: call("exp", exponent(bindings))
        return lambda bindings: checked(power(base(bindings), exponent(bindings)), caret)

    def _factors(self) -> list[Build]:
        """One atom, or the several that a name such as βSI stands for."""
        token = self.tokens[self.position]
        if token.kind != "name" or self._is_special(token.text):
            return [self._atom()]
        ahead = [
            t.text for t in self.tokens[self.position + 1 : self.position + 3] if t.text != "*"
        ]
        pieces = self.scope.as_product(token, "".join(ahead[:1]), self.bound)
        if pieces is None:
            return [self._atom()]
        self.tokens[self.position : self.position + 1] = [token._replace(text=p) for p in pieces]
        return [self._atom() for _ in pieces]

    def _is_special(self, text: str) -> bool:
        return text in BUILT_IN or canonical(text) in self.arguments

    def _bracketed(self) -> Tokens:
        opening, end = self.position, closing(self.tokens, self.position)
        if end == opening + 1:
            raise self.tokens[opening].error("These brackets are empty. Fill or remove them.")
        self.position = end + 1
        return self.tokens[opening + 1 : end]

    def _atom(self) -> Build:
        kind = self._next()
        if kind in ("(", "["):
            return self.expression(self._bracketed())
        if kind == "number":
            value, self.position = read_literal(
                self.tokens,
                self.position,
                commas=True,
                among_decimal_commas=self.scope.has_decimal_comma,
            )
            return _constant(num(value))
        if kind != "name":
            raise self._unexpected(self._take())
        return self._name(self._take())

    def _name(self, token: Token) -> Build:
        scope = self.scope
        if token.text in self.bound:
            return lambda bindings: _label_number(bindings[token.text], token)
        if canonical(token.text) in self.arguments:
            return _constant(self.arguments[canonical(token.text)])
        name = scope.spelling(token.text)
        if name in scope.functions:
            return self._call(token, scope.functions[name])
        if self._next() == "[" and self._is_indexed(name):
            return self._element(name, token)
        if name in scope.families:
            raise token.error(f"{name} has an index. Say which one is meant, as in {name}[...].")
        if not scope.is_declared(name):
            if self._next() == "(" and name in BUILT_IN:
                return self._built_in(token)
            if canonical(name) == "pi" and self.in_wave:
                return _constant(PI)
            if name == "e" and self._next() == "^" and scope.counts["e"] == scope.counts["e^"]:
                return self._raised(None)
            if scope.typeset:
                return self._typeset_name(name, token)
            if self._next() == "(" and name != "t":
                raise token.error(
                    f"Is {name}(...) a product or a function?"
                    f"{did_you_mean(name, [*BUILT_IN, *scope.functions])} For a product write "
                    f"{name}*(...). For a function add `{name}(x) = ...` or `function: {name}`."
                )
        suffix = self._time_argument(name, name in scope.compartments)
        return _constant(scope.symbol(name + suffix, token))

    def _typeset_name(self, name: str, token: Token) -> Build:
        """In a paper p(1 - q) is a product, but f(S) and f(S, I) may well be calls."""
        if name == "undefined":
            return _constant(UNDEFINED)
        after = self.tokens[self.position : self.position + 4]
        if name == "e" and self._next() == "^" and not after[2].text.isdigit():
            raise token.error(
                "e is also a parameter, so this could be its power or an exponential. "
                "Write \\exp(...), or rename the parameter."
            )
        if self._next() == "(" and name != "t":
            inside = self.tokens[self.position + 1 : closing(self.tokens, self.position)]
            text = "".join(part.text for part in inside).replace("(t)", "")
            if (text.isidentifier() and len(inside) in (1, 4)) or find(inside, ","):
                raise token.error(
                    f"{name}({text}) could be a product or a function, and the text gives no "
                    "formula "
                    f"for it. Add `where ${name}({text}) = ...$`, write \\cdot for a product, or "
                    f"keep it general with the comment `% kermack: function: {name}`."
                )
        return _constant(self.scope.symbol(name, token))

    def _time_argument(self, name: str, is_compartment: bool) -> str:
        """Step over the (t) of S(t). For S(0), return what it adds to the name."""
        if self._next() != "(":
            return ""
        inside = self.tokens[self.position + 1 : closing(self.tokens, self.position)]
        text = "".join(token.text for token in inside)
        if self.scope.is_declared("t"):
            text = text.replace("t", "?")
        if text == "t" or (text == "0" and is_compartment):
            self._bracketed()
            return "(0)" * (text == "0")
        if text.startswith(("t-", "t+")) and (is_compartment or name in self.scope.of_time):
            raise inside[0].error(
                f"{name}({text}) looks like a delay. Write a fixed stay as a flow with "
                f"`after fixed(...)`, or a product as {name}*({text})."
            )
        if name in self.scope.of_time:
            raise self.tokens[self.position].error(
                f"{name}(t) can only be used at t. For a product write {name}*(...); to call it "
                f"at other times define it as {name}(x) = ..."
            )
        return ""

    def _is_indexed(self, name: str) -> bool:
        if name in self.scope.families or self.scope.is_declared(name):
            return name in self.scope.families
        parts = split_commas(self.tokens[self.position + 1 : closing(self.tokens, self.position)])
        return all(self.scope.indexes.is_subscript(part, self.bound) for part in parts)

    def _element(self, family: str, token: Token) -> Build:
        scope = self.scope
        subscripts = split_commas(self._bracketed())
        parts = [scope.indexes.subscript(part, self.bound) for part in subscripts]
        if len(parts) != scope.families.get(family, len(parts)):
            raise token.error(
                f"{family} takes {scope.families[family]} subscript(s). Give them all."
            )
        is_state = family in scope.compartment_families
        suffix = self._time_argument(family, is_state)

        def build(bindings: Bindings) -> Expr:
            name = element(family, [part(bindings) for part in parts])
            if family in scope.sparse and name not in scope.valued:
                return ZERO
            if not scope.is_declared(name) and (is_state or family in scope.filled_families):
                raise token.error(
                    f"There is no {name}. Check the ends of the range, or give it a line of its "
                    "own."
                )
            return scope.symbol(name + suffix, token)

        if family in scope.sparse:
            self.sparse_factor[build] = (family, subscripts)
        return build

    def _call(self, token: Token, apply: Callable[[Token, list[Expr]], Expr]) -> Build:
        if self._next() != "(":
            raise token.error(f"{token.text} is a function. Call it, as in {token.text}(N).")
        args = [self.expression(part) for part in split_commas(self._bracketed())]
        return lambda bindings: apply(token, [arg(bindings) for arg in args])

    def _built_in(self, token: Token) -> Build:
        name, inside = token.text, self._bracketed()
        single = name in ELEMENTARY or name in _ALIASES
        parts = split_commas(inside, keep_decimals=single)
        if name == "sum":
            return self._summation(token, parts)
        if name == "if":
            return self._choice(token, parts)
        if name == "not" or single != (len(parts) == 1):
            raise token.error(f"{name} takes {'one argument' if single else 'several arguments'}.")
        outer, self.in_wave = self.in_wave, self.in_wave or name in ("sin", "cos")
        args = [self.expression(part) for part in parts]
        self.in_wave = outer
        apply: Callable[..., Expr] = _ALIASES.get(name) or (lambda *values: call(name, *values))
        return lambda bindings: checked(apply(*[arg(bindings) for arg in args]), token)

    def _choice(self, token: Token, parts: list[Tokens]) -> Build:
        if len(parts) != 3:
            raise token.error("Write if(condition, a, b), with decimal points inside it.")
        test, then, otherwise = self.condition(parts[0]), *map(self.expression, parts[1:])

        def build(bindings: Bindings) -> Expr:
            # The branch not taken may name an element past the end of an index.
            if (truth := test(bindings)).kind == "num":
                return (otherwise if truth.is_zero else then)(bindings)
            return call("if", truth, then(bindings), otherwise(bindings))

        return build

    def _summation(self, token: Token, parts: list[Tokens]) -> Build:
        if len(parts) < 2:
            raise token.error("Write sum(b in INDEX, EXPRESSION).")
        loops = [read_loop(part) for part in parts[:-1]]
        scope, outer = self.scope, (self.bound, self.passes)
        self.bound = [*self.bound, *(variable.text for variable, _ in loops)]
        self.passes *= scope.indexes.count(loops)
        term = self.expression(parts[-1])
        repeat = None
        if term in self.sparse_factor and len(loops) == 1:
            family, subscripts = self.sparse_factor[term]
            repeat = scope.indexes.nonzero_passes(
                loops[0], subscripts, scope.sparse[family], self.bound
            )
        if repeat is None and self.passes > limits.TERMS:
            scope.spend(self.passes, token)
        self.bound, self.passes = outer
        passes = repeat or partial(scope.indexes.repeat, loops)

        def build(bindings: Bindings) -> Expr:
            terms = []
            for inner in passes(bindings):
                scope.spend(1, token)
                terms.append(term(inner))
            return add(*terms)

        return build


def _constant(value: Expr) -> Build:
    return lambda _: value


def _holds_comparison(tokens: Tokens) -> bool:
    while tokens and tokens[0].kind in ("(", "[") and closing(tokens, 0) == len(tokens) - 1:
        tokens = tokens[1:-1]
    return any(find(tokens, sign) is not None for sign in (*COMPARISONS, "and", "or", "not"))


def _label_number(label: Label, token: Token) -> Expr:
    number = whole_number(label.text)
    if number is None:
        raise token.error(
            f"{token.text} stands for the label {label.text} here, which is not a number. "
            "If a parameter is meant, rename the loop variable."
        )
    return num(number)
