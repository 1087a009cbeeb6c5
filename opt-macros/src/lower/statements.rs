//! Lowers constraints, bounds and starts.

use super::value::{Value, common_sizes, describe, element_count, subscripts};
use super::{Field, Lowerer};
use crate::errors::{Checked, Extent};
use crate::graph::{Comparison, Function, Node, Op, Source};
use crate::limits;
use crate::syntax::{Relation, Setting, Statement, plain};

/// The sides of a statement at one combination of its indices, spread to one shape.
struct Sides {
    sizes: Vec<usize>,
    /// For each element, its sides in the order of `<=`.
    elements: Vec<Vec<Node>>,
}

impl<'a> Lowerer<'a> {
    /// In a bound or a start it is the variable that gives the shape.
    fn sides(&mut self, statement: &'a Statement, is_setting: bool) -> Checked<Sides> {
        let values = self.values(&statement.sides)?;
        let variable: Option<&Value> = values.iter().find(|value| is_setting && value.varies(&self.graph));
        let sizes = variable.map_or_else(|| common_sizes(&values), Value::natural_sizes);
        let mut columns: Vec<Vec<Node>> = Vec::new();
        for (value, side) in values.iter().zip(&statement.sides) {
            if let (Some(_), Value::Array(given)) = (variable, value)
                && !sizes.ends_with(&given.sizes)
            {
                let (given, needed) = (describe(&given.sizes), describe(&sizes));
                let message = format!(
                    "this is {given}, but the variable is {needed}; give one number for each element, or one for all"
                );
                return self.fail(side.extent, message);
            }
            columns.push(self.spread(value, &sizes, side.extent)?);
        }
        if statement.relation == Relation::AtLeast {
            columns.reverse();
        }
        let element = |flat: usize| columns.iter().map(|column| column[flat]).collect();
        Ok(Sides { elements: (0..element_count(&sizes)).map(element).collect(), sizes })
    }

    pub(super) fn constraint(&mut self, statement: &'a Statement) -> Checked<()> {
        let (offset, foreign) = (self.rows.functions.len(), self.foreign.len());
        let mut shapes: Vec<Vec<usize>> = Vec::new();
        self.for_each(&statement.loops, Node::ONE, &mut |lowerer, in_use| {
            let Sides { sizes, elements } = lowerer.sides(statement, false)?;
            let name = lowerer.row_name(statement, !sizes.is_empty());
            for (flat, sides) in elements.iter().enumerate() {
                lowerer.add_row(statement, sides, in_use, name.clone() + &subscripts(flat, &sizes))?;
            }
            shapes.push(sizes);
            Ok(())
        })?;
        let added: &[Node] = &self.rows.functions[offset..];
        if !added.is_empty() && !added.iter().any(|&row| self.graph.varies(row)) {
            return self.no_variable_in(statement, "constraint", foreign);
        }
        self.add_multipliers(statement, &shapes, offset)
    }

    fn row_name(&self, statement: &Statement, is_vector: bool) -> String {
        let name = statement.label.as_ref().map_or(&statement.text, |label| &label.text);
        let indices = self.at_indices();
        if indices.is_empty() && is_vector && statement.label.is_none() {
            format!("({name})")
        } else {
            format!("{name}{indices}")
        }
    }

    fn add_row(&mut self, statement: &Statement, sides: &[Node], in_use: Node, name: String) -> Checked<()> {
        let at = statement.extent;
        if self.rows.functions.len() == limits::VARIABLES {
            return self.fail(at, format!("a model can have up to {} constraint rows", limits::VARIABLES));
        }
        let (below, above) = (self.graph.constant(f64::NEG_INFINITY), self.graph.constant(f64::INFINITY));
        let [lower, function, upper]: [Node; 3] = match (sides, statement.relation) {
            (&[lower, middle, upper], _) => [lower, middle, upper],
            (_, Relation::Equal) => [Node::ZERO, self.graph.sub(sides[0], sides[1]), Node::ZERO],
            (_, Relation::AtMost) => [below, self.graph.sub(sides[0], sides[1]), Node::ZERO],
            (_, Relation::AtLeast) => [Node::ZERO, self.graph.sub(sides[1], sides[0]), above],
        };
        if self.graph.varies(lower) || self.graph.varies(upper) {
            return self
                .fail(at, "the ends of a range cannot depend on the variables; write two constraints");
        }
        self.check_order(lower, upper, &name, at)?;
        self.rows.is_equality.push(lower == upper);
        // A row that is not in use is zero, and has no limits.
        self.rows.functions.push(self.graph.select(in_use, function, Node::ZERO));
        self.rows.ranges.lower.push(self.graph.select(in_use, lower, below));
        self.rows.ranges.upper.push(self.graph.select(in_use, upper, above));
        self.rows.names.push(name);
        self.rows.origins.push(at);
        Ok(())
    }

    /// A family of equal vectors has an array of vectors, and any other family one vector.
    fn add_multipliers(
        &mut self,
        statement: &Statement,
        shapes: &[Vec<usize>],
        offset: usize,
    ) -> Checked<()> {
        let count = self.rows.functions.len() - offset;
        statement.label.iter().try_for_each(|label| self.check_not_keyword(label))?;
        let fields: &mut Vec<Field> = &mut self.rows.fields;
        let Some(label) = &statement.label else {
            match fields.last_mut() {
                Some(Field { name: None, sizes, .. }) => sizes[0] += count,
                _ => fields.push(Field { name: None, sizes: vec![count], offset }),
            }
            return Ok(());
        };
        if fields.iter().any(|field| field.name.as_ref().is_some_and(|name| plain(name) == label.text)) {
            return self.fail(
                label.span(),
                format!("two constraints are named `{}`; rename one of them", label.text),
            );
        }
        let sizes = match shapes {
            [only] if statement.loops.is_empty() => only.clone(),
            [first, rest @ ..] if rest.iter().all(|shape| shape == first) => {
                [&[shapes.len()], first.as_slice()].concat()
            }
            _ => vec![count],
        };
        fields.push(Field { name: Some(label.ident.clone()), sizes, offset });
        Ok(())
    }

    pub(super) fn setting(&mut self, setting: Setting, statement: &'a Statement) -> Checked<()> {
        let foreign = self.foreign.len();
        self.for_each(&statement.loops, Node::ONE, &mut |lowerer, in_use| {
            lowerer.sides(statement, true)?.elements.iter().try_for_each(|sides| match setting {
                _ if !sides.iter().any(|&side| lowerer.graph.varies(side)) => {
                    let kind = match setting {
                        Setting::Bound => "bound",
                        Setting::Start => "start",
                        Setting::Integer | Setting::Binary => "entry",
                    };
                    lowerer.no_variable_in(statement, kind, foreign)
                }
                Setting::Bound => lowerer.add_bound(statement, sides, in_use),
                Setting::Start => lowerer.add_start(statement, sides, in_use),
                Setting::Integer | Setting::Binary => {
                    lowerer.add_integer(setting, statement, sides[0], in_use)
                }
            })
        })
    }

    /// Which side is a variable, if no other side depends on any, and each variable that it can be,
    /// with the condition for that.
    fn lone_variable(&mut self, sides: &[Node], in_use: Node) -> Option<(usize, Vec<(usize, Node)>)> {
        let mut varying = sides.iter().enumerate().filter(|(_, side)| self.graph.varies(**side));
        let (position, &side) = varying.next().filter(|_| varying.next().is_none())?;
        let (mut pending, mut variables) = (vec![(side, in_use)], Vec::new());
        while let Some((node, condition)) = pending.pop() {
            match self.graph.parts(node) {
                (Op::Leaf(Source::Variable, variable), _) => variables.push((variable as usize, condition)),
                (Op::Pick, [index, list, _]) if variables.len() + pending.len() <= limits::VARIABLES => {
                    for (number, item) in self.graph.items(list).into_iter().enumerate() {
                        let number = self.graph.constant(number as f64);
                        let is_it = self.graph.compare(Comparison::Equal, index, number);
                        pending.push((item, self.graph.select(condition, is_it, Node::ZERO)));
                    }
                }
                _ => return None,
            }
        }
        Some((position, variables))
    }

    fn add_start(&mut self, statement: &Statement, sides: &[Node], in_use: Node) -> Checked<()> {
        let Some((0, variables)) = self.lone_variable(sides, in_use) else {
            return self.fail(
                statement.extent,
                "a start has a lone variable on the left, and no variable on the right",
            );
        };
        for (variable, applies) in variables {
            self.variables.start[variable] =
                self.graph.select(applies, sides[1], self.variables.start[variable]);
        }
        Ok(())
    }

    pub(super) fn add_bound(&mut self, statement: &Statement, sides: &[Node], in_use: Node) -> Checked<()> {
        let found = self.lone_variable(sides, in_use);
        let Some((position, variables)) = found.filter(|&(position, _)| sides.len() == 2 || position == 1)
        else {
            let message =
                "a bound compares a lone variable with a number; put anything else under `subject to`";
            return self.fail(statement.extent, message);
        };
        let is_fixed = statement.relation == Relation::Equal;
        for (variable, applies) in variables {
            let (old_lower, old_upper) =
                (self.variables.ranges.lower[variable], self.variables.ranges.upper[variable]);
            let (mut lower, mut upper) = (old_lower, old_upper);
            for (other, &limit) in sides.iter().enumerate().filter(|&(other, _)| other != position) {
                if is_fixed || other < position {
                    lower = self.tighter(Function::Max, lower, limit);
                }
                if is_fixed || other > position {
                    upper = self.tighter(Function::Min, upper, limit);
                }
            }
            let (lower, upper) =
                (self.graph.select(applies, lower, old_lower), self.graph.select(applies, upper, old_upper));
            (self.variables.ranges.lower[variable], self.variables.ranges.upper[variable]) = (lower, upper);
            self.check_order(lower, upper, &self.variables.names[variable].clone(), statement.extent)?;
        }
        Ok(())
    }

    fn tighter(&mut self, choose: Function, old: Node, new: Node) -> Node {
        if self.graph.value(old).is_some_and(f64::is_infinite) {
            new
        } else {
            self.graph.binary(Op::Call(choose), old, new)
        }
    }

    fn check_order(&mut self, lower: Node, upper: Node, name: &str, at: Extent) -> Checked<()> {
        match (self.graph.value(lower), self.graph.value(upper)) {
            (Some(lower), Some(upper)) if lower > upper => self.fail(
                at,
                format!("the bounds of `{name}` cross: nothing is at least {lower} and at most {upper}"),
            ),
            _ => Ok(()),
        }
    }
}
