//! `interp`, and the `value` of a spline.

use super::Lowerer;
use super::captures::{Access, Column, Demand, Place, Table, TableSource};
use super::value::Value;
use crate::errors::{Checked, Extent};
use crate::graph::{Comparison, Node, Op};

impl Lowerer<'_> {
    pub(super) fn interp(&mut self, values: &[Value], at: Extent) -> Checked<Value> {
        let (xs, ys) = (self.column(&values[1], at)?, self.column(&values[2], at)?);
        if let Some(Column::Literal(knots)) = &xs
            && let Some(index) = knots.windows(2).position(|pair| pair[0] >= pair[1])
        {
            return self.fail(
                at,
                format!("the knots must rise, but element {} is not above the one before it", index + 1),
            );
        }
        let length = match [1, 2].map(|side| values[side].natural_sizes().first().copied()) {
            [Some(0), _] | [_, Some(0)] => return self.fail(at, "this table is empty"),
            [Some(a), Some(b)] if a != b => {
                return self.fail(at, format!("this table has {a} knots, but {b} values"));
            }
            [a, b] => a.or(b),
        };
        if let (Some(xs), Some(ys)) = (&xs, ys) {
            return self.look_up_table(TableSource::Linear([xs.clone(), ys]), &values[..1], at);
        }
        let Some(length) = length else { return self.unknown_size(at) };
        if let Some(xs @ Column::Data(_)) = xs {
            self.add_table(TableSource::Linear([xs.clone(), xs]), at)?;
        }
        let (xs, ys) = (self.vector_of(&values[1], length, at)?, self.vector_of(&values[2], length, at)?);
        self.elementwise(&values[..1], at, |lowerer, x| {
            lowerer.spend(8 * length, at).map(|()| lowerer.written_out(x[0], xs.nodes(), ys.nodes()))
        })
    }

    /// The numbers of a table, unless the model computes them.
    fn column(&mut self, value: &Value, at: Extent) -> Checked<Option<Column>> {
        match value.place() {
            Some(place)
                if !place.ends_with_axis()
                    && place.declared.as_ref().is_none_or(|sizes| sizes.len() == 1) =>
            {
                Ok(Some(Column::Data(place.access.clone())))
            }
            _ if value.is_shapeless() => Ok(None),
            _ => {
                let nodes = self.any_vector(value, at)?;
                Ok(nodes
                    .iter()
                    .map(|&node| self.graph.value(node))
                    .collect::<Option<_>>()
                    .map(Column::Literal))
            }
        }
    }

    /// Selects the piece among all of them. It is NaN unless the knots rise.
    fn written_out(&mut self, x: Node, xs: &[Node], ys: &[Node]) -> Node {
        let graph = &mut self.graph;
        let (mut piece, mut rises) = ([xs[0], ys[0], Node::ZERO], Node::ONE);
        for k in 1..xs.len() {
            let (run, rise) = (graph.sub(xs[k], xs[k - 1]), graph.sub(ys[k], ys[k - 1]));
            let is_reached = if k == 1 { Node::ONE } else { graph.compare(Comparison::AtMost, xs[k - 1], x) };
            for (chosen, own) in piece.iter_mut().zip([xs[k - 1], ys[k - 1], graph.div(rise, run)]) {
                *chosen = graph.select(is_reached, own, *chosen);
            }
            let is_wide = graph.compare(Comparison::Less, Node::ZERO, run);
            rises = graph.select(rises, is_wide, Node::ZERO);
        }
        let offset = graph.sub(x, piece[0]);
        let change = graph.mul(piece[2], offset);
        let (value, undefined) = (graph.add(piece[1], change), graph.constant(f64::NAN));
        graph.select(rises, value, undefined)
    }

    pub(super) fn spline(&mut self, place: &Place, arguments: &[Value], at: Extent) -> Checked<Value> {
        if !matches!(arguments.len(), 1 | 2) || place.ends_with_axis() {
            return self.fail(at, "`value` takes one number for a `Spline`, and two for a `Surface`");
        }
        self.look_up_table(TableSource::Smooth(place.access.clone(), arguments.len()), arguments, at)
    }

    fn look_up_table(&mut self, source: TableSource, arguments: &[Value], at: Extent) -> Checked<Value> {
        let is_linear = matches!(source, TableSource::Linear(_));
        let id = self.add_table(source, at)?;
        let (op, index) =
            (Op::Table { id: id as u32, derivative: 0, is_linear }, self.captures.tables[id].index);
        self.elementwise(arguments, at, |lowerer, nodes| {
            Ok(lowerer.graph.apply(op, [nodes[0], nodes.get(1).copied().unwrap_or(Node::ZERO), index]))
        })
    }

    fn add_table(&mut self, source: TableSource, at: Extent) -> Checked<usize> {
        let indices = source.accesses().into_iter().flat_map(|access| access.indices.iter().copied());
        let mut moving: Vec<Node> = indices.filter(|&index| self.graph.facts(index).loops != 0).collect();
        moving.dedup();
        if moving.len() > 1 {
            return self
                .fail(at, "a table can be chosen by one index that changes at run time, and this has more");
        }
        let (table, tables) =
            (Table { source, index: moving.pop().unwrap_or(Node::ZERO) }, &mut self.captures.tables);
        let id = tables.iter().position(|known| *known == table).unwrap_or(tables.len());
        tables.extend((id == tables.len()).then_some(table));
        self.captures.demand(&self.context, Demand::Table(id));
        Ok(id)
    }
}

impl TableSource {
    pub(crate) fn accesses(&self) -> Vec<&Access> {
        match self {
            Self::Smooth(access, _) => vec![access],
            Self::Linear(columns) => columns
                .iter()
                .filter_map(|column| if let Column::Data(access) = column { Some(access) } else { None })
                .collect(),
        }
    }
}
