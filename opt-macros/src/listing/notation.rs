//! Writes one node in the model's own language, with only the brackets that it needs.

use std::fmt;

use crate::graph::{Comparison, Function, Loop, Node, Op, Source};
use crate::lower::{Access, Model, Query, Step, TableSource};

/// The characters past which a list leaves its later items out.
const LONGEST_LIST: usize = 2000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Choice,
    Sum,
    Product,
    Power,
    Atom,
}

pub(super) struct Text {
    written: String,
    precedence: Precedence,
    /// The comparison itself, if the value is one where that holds.
    condition: Option<String>,
}

impl fmt::Display for Text {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.written)
    }
}

impl Text {
    fn new(written: String, precedence: Precedence) -> Self {
        Self { written, precedence, condition: None }
    }

    pub(super) fn len(&self) -> usize {
        self.condition.as_ref().unwrap_or(&self.written).len()
    }

    /// As the first operand of an operator that needs this precedence.
    fn first(&self, needed: Precedence) -> String {
        if self.precedence < needed { format!("({self})") } else { self.written.clone() }
    }

    /// The same after an operator, where a sign needs brackets too.
    fn second(&self, needed: Precedence) -> String {
        self.first(if self.written.starts_with('-') { Precedence::Atom } else { needed })
    }
}

/// The names that the listing adds to the model's.
pub(super) struct Notation {
    counters: Vec<String>,
    part_prefix: String,
    parts: usize,
}

impl Notation {
    pub(super) fn new(model: &Model) -> Self {
        let variables = model.variables.names.iter().map(String::as_str);
        let taken: Vec<&str> =
            variables.chain(model.captures.fragments.iter().map(|fragment| fragment.text.as_str())).collect();
        let fresh = |base: &str, is_numbered: bool| {
            let clashes = |name: &str, other: &str| match other.strip_prefix(name) {
                Some(rest) if is_numbered => rest.starts_with(|next: char| next.is_ascii_digit()),
                Some(rest) => rest.is_empty() || rest.starts_with('['),
                None => false,
            };
            let mut name = base.to_owned();
            while taken.iter().any(|other| clashes(&name, other)) {
                name.push('_');
            }
            name
        };
        let counters = ["i", "j", "k", "l"];
        Self {
            counters: counters.map(|base| fresh(base, false)).into(),
            part_prefix: fresh("t", true),
            parts: 0,
        }
    }

    /// A part of the body of a run-time sum is a function of that sum's index.
    pub(super) fn new_name(&mut self, model: &Model, node: Node) -> Text {
        self.parts += 1;
        let loops = model.graph.facts(node).loops;
        let open = self.counters.iter().enumerate().filter(|(depth, _)| loops & (1 << depth) != 0);
        let indices: Vec<&str> = open.map(|(_, counter)| counter.as_str()).collect();
        let arguments: String =
            if indices.is_empty() { String::new() } else { format!("({})", indices.join(", ")) };
        Text::new(format!("{}{}{arguments}", self.part_prefix, self.parts), Precedence::Atom)
    }

    pub(super) fn text(&self, model: &Model, node: Node, operands: &[&Text]) -> Text {
        use Precedence::{Atom, Choice, Power, Product, Sum};
        let infix = |symbol: &str, own: Precedence, right: Precedence| {
            Text::new(format!("{} {symbol} {}", operands[0].first(own), operands[1].second(right)), own)
        };
        let power = |exponent: String| Text::new(format!("{}^{exponent}", operands[0].first(Atom)), Power);
        match model.graph.op(node) {
            Op::Const(bits) => number(f64::from_bits(bits)),
            Op::Leaf(Source::Parameter, slot) => self.read(model, &model.captures.parameters[slot as usize]),
            Op::Read { id, .. } => self.read(model, &model.captures.reads[id as usize]),
            Op::Leaf(..) => Text::new(variable_name(model, node).to_owned(), Atom),
            Op::Counter(depth) => Text::new(self.counters[usize::from(depth)].clone(), Atom),
            Op::Neg => Text::new(format!("-{}", operands[0].second(Product)), Product),
            Op::Add => match operands[1].written.strip_prefix('-') {
                Some(rest) => Text::new(format!("{} - {rest}", operands[0].first(Sum)), Sum),
                None => infix("+", Sum, Sum),
            },
            Op::Sub => infix("-", Sum, Product),
            Op::Mul | Op::GuardedMul => match operands[1].second(Product).strip_prefix("1 / ") {
                Some(divisor) => Text::new(format!("{} / {divisor}", operands[0].first(Product)), Product),
                None => infix("*", Product, Product),
            },
            Op::Div => infix("/", Product, Power),
            Op::Powi(exponent) => power(exponent.to_string()),
            Op::Call(Function::Pow) => power(operands[1].first(Atom)),
            Op::Call(Function::Remainder) => Text::new(format!("({})", infix("%", Product, Power)), Atom),
            Op::Call(function) => Text::new(call(function, operands), Atom),
            Op::Compare(comparison) => {
                let condition = comparing(comparison, operands);
                let written = format!("if {condition} {{ 1 }} else {{ 0 }}");
                Text { written, precedence: Choice, condition: Some(condition) }
            }
            Op::Select => {
                let is_not_zero = || format!("{} != 0", operands[0].first(Sum));
                let condition = operands[0].condition.clone().unwrap_or_else(is_not_zero);
                Text::new(format!("if {condition} {{ {} }} else {{ {} }}", operands[1], operands[2]), Choice)
            }
            Op::Sum(over) => Text::new(format!("sum({} {})", operands[0], self.head(model, over)), Atom),
            Op::Table { id, derivative, .. } => {
                let (source, by) = (
                    &model.captures.tables[id as usize].source,
                    ["", "_x", "_y", "_xx", "_xy", "_yy"][usize::from(derivative)],
                );
                let names: Vec<String> =
                    source.accesses().iter().map(|access| self.read(model, access).written).collect();
                let (x, names) = (operands[0], names.join(", "));
                let written = match source {
                    TableSource::Linear(_) => {
                        format!("interp{by}({x}, {})", if names.is_empty() { "…" } else { &names })
                    }
                    TableSource::Smooth(_, 1) => format!("{names}.value{by}({x})"),
                    TableSource::Smooth(..) => format!("{names}.value{by}({x}, {})", operands[1]),
                };
                Text::new(written, Atom)
            }
            Op::End | Op::Visit { .. } => Text::new(String::new(), Atom),
            Op::List if operands[1].len() == 0 => Text::new(operands[0].written.clone(), Atom),
            Op::List if operands[1].len() > LONGEST_LIST => Text::new(format!("{}, …", operands[0]), Atom),
            Op::List => Text::new(format!("{}, {}", operands[0], operands[1]), Atom),
            Op::Pick => Text::new(format!("[{}][{}]", operands[1], operands[0]), Atom),
            Op::External(id) => {
                Text::new(format!("{}({})", model.captures.externals[id as usize].name, operands[0]), Atom)
            }
            Op::State { depth, slot, .. } => {
                Text::new(format!("state_{}[{slot}]", self.counters[usize::from(depth)]), Atom)
            }
            Op::Output { slot, .. } => Text::new(format!("{}[{slot}]", operands[0]), Atom),
            Op::Scan(over) => {
                let head = self.head(model, over);
                Text::new(
                    format!(
                        "loop(from [{}] to [{}] adding [{}] {head})",
                        operands[0], operands[1], operands[2]
                    ),
                    Atom,
                )
            }
        }
    }

    fn head(&self, model: &Model, over: Loop) -> String {
        let range = &model.captures.ranges[over.range as usize];
        let [from, to] = [range.from, range.to].map(|end| self.index(model, end).first(Precedence::Sum));
        format!("for {} in {from}..{to}", self.counters[usize::from(over.depth)])
    }

    fn read(&self, model: &Model, access: &Access) -> Text {
        let mut indices = access.indices.iter().map(|&index| format!("[{}]", self.index(model, index)));
        let step = |step: &Step| match step {
            Step::Text(fragment) => model.captures.fragments[*fragment].text.clone(),
            Step::Index | Step::Axis(_) => indices.next().unwrap_or_default(),
            Step::Unless(_) | Step::Query(Query::Flag) => String::new(),
            Step::Query(Query::Length) => ".len()".to_owned(),
            Step::Query(Query::Rows(_)) => ".nrows()".to_owned(),
            Step::Query(Query::Translation(_)) => {
                format!(".translation{}", indices.next().unwrap_or_default())
            }
            Step::Query(Query::Determinant) => ".determinant()".to_owned(),
            Step::Query(Query::Trace) => ".trace()".to_owned(),
        };
        Text::new(access.steps.iter().map(step).collect(), Precedence::Atom)
    }

    /// Lowering has checked that an index is short.
    fn index(&self, model: &Model, node: Node) -> Text {
        let operands: Vec<Text> =
            model.graph.operands(node).iter().map(|&part| self.index(model, part)).collect();
        self.text(model, node, &operands.iter().collect::<Vec<&Text>>())
    }
}

/// `∂/∂x` or `∂²/∂x∂y`.
pub(super) fn derivative_by(model: &Model, variables: &[Node]) -> String {
    let by: Vec<String> = variables.iter().map(|&leaf| format!("∂{}", variable_name(model, leaf))).collect();
    format!("{}/{}", if by.len() == 1 { "∂" } else { "∂²" }, by.concat())
}

fn variable_name(model: &Model, leaf: Node) -> &str {
    if let Op::Leaf(Source::Variable, index) = model.graph.op(leaf) {
        &model.variables.names[index as usize]
    } else {
        ""
    }
}

fn number(value: f64) -> Text {
    let written = format!("{value:?}");
    let precedence = if value < 0.0 { Precedence::Product } else { Precedence::Atom };
    Text::new(written.trim_end_matches(".0").to_owned(), precedence)
}

fn call(function: Function, operands: &[&Text]) -> String {
    let name = function.entry().name;
    let arguments: Vec<&str> = operands.iter().map(|operand| operand.written.as_str()).collect();
    format!("{name}({})", arguments.join(", "))
}

fn comparing(comparison: Comparison, operands: &[&Text]) -> String {
    let symbol = match comparison {
        Comparison::Less => "<",
        Comparison::AtMost => "<=",
        Comparison::Equal => "==",
        Comparison::Unequal => "!=",
    };
    format!("{} {symbol} {}", operands[0].first(Precedence::Sum), operands[1].first(Precedence::Sum))
}
