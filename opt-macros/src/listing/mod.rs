//! The text that `#[show_derivatives]` asks for.

mod notation;

use rustc_hash::FxHashMap;

use crate::derive::{Derived, TooLarge, formulas};
use crate::graph::Node;
use crate::limits;
use crate::lower::Model;
use notation::{Notation, Text};

/// A part that is used twice gets a name if it is longer than this.
const LONGEST_REPEATED: usize = 16;
/// Any part gets one if it is longer than this, which also keeps the work linear.
const LONGEST_PART: usize = 100;

/// The objective as written and each row, with their derivatives.
pub(crate) fn listing(model: &mut Model) -> Derived<String> {
    let objective = if model.maximises { model.graph.neg(model.objective) } else { model.objective };
    let mut text = String::new();
    let names = [&["objective".to_owned()], model.rows.names.as_slice()].concat();
    let mut notation = Notation::new(model);
    for (name, function) in names.iter().zip([&[objective], model.rows.functions.as_slice()].concat()) {
        let mut lines = vec![("value".to_owned(), function)];
        let has_formulas = !model.graph.facts(function).has_flow;
        for (by, derivative) in if has_formulas { formulas(&mut model.graph, function)? } else { Vec::new() }
        {
            lines.push((notation::derivative_by(model, &by), derivative));
        }
        text += &format!("{name}\n");
        write_lines(model, &mut notation, &lines, &mut text)?;
        if !has_formulas {
            text += "  (its derivatives are carried forward at run time, and have no formulas)\n";
        }
    }
    Ok(text)
}

/// Writes each line after the named parts that it is the first to need.
fn write_lines(
    model: &Model,
    notation: &mut Notation,
    lines: &[(String, Node)],
    out: &mut String,
) -> Derived<()> {
    let (order, uses) = order_and_uses(model, lines);
    let mut texts: FxHashMap<Node, Text> = FxHashMap::default();
    let mut write = |name: &str, text: &Text| {
        *out += &format!("  {name} = {text}\n");
        if out.len() > limits::LISTING { Err(TooLarge::Terms) } else { Ok(()) }
    };
    for ((label, root), new_nodes) in lines.iter().zip(order) {
        for node in new_nodes {
            let operands: Vec<&Text> = model.graph.operands(node).iter().map(|part| &texts[part]).collect();
            let mut text = notation.text(model, node, &operands);
            let is_whole_line = node == *root && uses[&node] == 1;
            let longest = if uses[&node] > 1 { LONGEST_REPEATED } else { LONGEST_PART };
            if !is_whole_line
                && !operands.is_empty()
                && model.graph.op(node).is_number()
                && text.len() > longest
            {
                let name = notation.new_name(model, node);
                write(&name.to_string(), &std::mem::replace(&mut text, name))?;
            }
            texts.insert(node, text);
        }
        write(label, &texts[root])?;
    }
    Ok(())
}

/// The nodes that each line adds, each after its operands, and how often each node is used.
fn order_and_uses(model: &Model, lines: &[(String, Node)]) -> (Vec<Vec<Node>>, FxHashMap<Node, usize>) {
    let mut uses: FxHashMap<Node, usize> = FxHashMap::default();
    let mut order: Vec<Vec<Node>> = vec![Vec::new(); lines.len()];
    for (&(_, root), new_nodes) in lines.iter().zip(&mut order) {
        model.graph.extend_in_order(root, new_nodes, |node| {
            let count: &mut usize = uses.entry(node).or_default();
            *count += 1;
            *count == 1
        });
    }
    (order, uses)
}
