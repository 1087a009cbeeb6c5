//! Runs the statements of a block on its locals.

use super::Lowerer;
use super::value::{Array, Value, describe, element_count};
use crate::errors::{Checked, Extent};
use crate::graph::{Comparison, Node};
use crate::syntax::{Expr, ExprKind, Instruction, Let, Name, Suffix};

impl<'a> Lowerer<'a> {
    pub(super) fn block(&mut self, instructions: &'a [Instruction], value: &'a Expr) -> Checked<Value> {
        let outer = std::mem::replace(&mut self.first_assignable, self.locals.len());
        let result = self.scoped(|lowerer| lowerer.run(instructions).and_then(|()| lowerer.value(value)));
        self.first_assignable = outer;
        result
    }

    /// The locals that `work` adds end with it.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.locals.len();
        let result = work(self);
        self.locals.truncate(outer);
        result
    }

    pub(super) fn run(&mut self, instructions: &'a [Instruction]) -> Checked<()> {
        instructions.iter().try_for_each(|instruction| match instruction {
            Instruction::Let(binding) => self.run_let(binding),
            Instruction::Assign { target, operator: None, value } => {
                let value = self.value(value)?;
                self.assign(target, value)
            }
            Instruction::Assign { target, operator: Some(operator), value } => {
                let (old, change) = (self.value(target)?, self.value(value)?);
                let new = self.link(old, *operator, change, target.extent.to(value.extent))?;
                self.assign(target, new)
            }
            Instruction::For(over, body) => self.run_for(over, body),
            Instruction::If(condition, branches) => {
                let holds = self.condition(condition)?;
                self.nested(condition.extent, |lowerer| {
                    lowerer.run_choice(holds, branches.each_ref().map(Vec::as_slice), condition.extent)
                })
            }
        })
    }

    pub(super) fn run_let(&mut self, Let { pattern, ty, value }: &'a Let) -> Checked<()> {
        // Looking a name up passes over every local, so a long block costs more for each.
        self.spend(self.locals.len(), value.extent)?;
        let mut local = self.value(value)?;
        if let Some(sizes) =
            ty.as_ref().and_then(|ty| self.sizes_of_type(ty)).filter(|sizes| !sizes.is_empty())
        {
            local = self.exactly(&local, &sizes, value.extent)?.into();
        }
        self.bind(pattern, local)
    }

    /// Runs both branches, and keeps from each what it assigned, where it is taken.
    pub(super) fn run_choice(
        &mut self,
        holds: Node,
        branches: [&'a [Instruction]; 2],
        at: Extent,
    ) -> Checked<()> {
        if let Some(known) = self.graph.value(holds) {
            return self.scoped(|lowerer| lowerer.run(branches[usize::from(known == 0.0)]));
        }
        let changed = self.assigned_in(&branches);
        let before = self.values_of(&changed);
        let mut outcomes = Vec::new();
        for (branch, condition) in branches.into_iter().zip([holds, self.graph.not(holds)]) {
            self.set_locals(&changed, before.clone());
            outcomes.push(self.assuming(condition, |lowerer| {
                lowerer.scoped(|lowerer| lowerer.run(branch))?;
                // Data must be read where the condition holds.
                let values = lowerer.values_of(&changed);
                values.into_iter().map(|value| lowerer.settle(value, at)).collect::<Checked<Vec<Value>>>()
            })?);
        }
        for (position, &local) in changed.iter().enumerate() {
            let pair = [outcomes[0][position].clone(), outcomes[1][position].clone()];
            self.locals[local].value = self
                .elementwise(&pair, at, |lowerer, pair| Ok(lowerer.graph.select(holds, pair[0], pair[1])))?;
        }
        Ok(())
    }

    pub(super) fn values_of(&self, locals: &[usize]) -> Vec<Value> {
        locals.iter().map(|&local| self.locals[local].value.clone()).collect()
    }

    pub(super) fn set_locals(&mut self, locals: &[usize], values: Vec<Value>) {
        locals.iter().zip(values).for_each(|(&local, value)| self.locals[local].value = value);
    }

    /// The positions of the locals that these statements may change.
    pub(super) fn assigned_in(&self, bodies: &[&'a [Instruction]]) -> Vec<usize> {
        let (mut pending, mut targets) = (bodies.to_vec(), Vec::new());
        while let Some(body) = pending.pop() {
            for instruction in body {
                match instruction {
                    Instruction::Let(_) => {}
                    Instruction::Assign { target, .. } => targets.push(target),
                    Instruction::For(_, body) => pending.push(body),
                    Instruction::If(_, branches) => pending.extend(branches.iter().map(Vec::as_slice)),
                }
            }
        }
        let mut locals = Vec::new();
        while let Some(target) = targets.pop() {
            match &target.kind {
                ExprKind::Name(name) => {
                    locals.extend(self.position_of(name).filter(|&local| self.locals[local].is_mutable))
                }
                ExprKind::Suffixed(base, _) => targets.push(base),
                ExprKind::Vector(parts) | ExprKind::Tuple(parts) => targets.extend(parts),
                _ => {}
            }
        }
        locals.sort_unstable();
        locals.dedup();
        locals
    }

    fn position_of(&self, name: &Name) -> Option<usize> {
        self.locals.iter().rposition(|local| local.name == name.text)
    }

    fn assign(&mut self, target: &'a Expr, value: Value) -> Checked<()> {
        let at = target.extent;
        let (name, suffixes) = match &target.kind {
            ExprKind::Name(name) => (name, [].as_slice()),
            ExprKind::Suffixed(base, suffixes) => match &base.kind {
                ExprKind::Name(name) => (name, suffixes.as_slice()),
                _ => return self.fail(at, NOT_A_TARGET),
            },
            ExprKind::Vector(parts) | ExprKind::Tuple(parts) => {
                let values =
                    self.take_apart(&value, parts.len(), matches!(target.kind, ExprKind::Tuple(_)), at)?;
                return parts.iter().zip(values).try_for_each(|(part, value)| self.assign(part, value));
            }
            _ => return self.fail(at, NOT_A_TARGET),
        };
        let text = &name.text;
        let local = match self.position_of(name) {
            Some(local) if self.locals[local].is_mutable && local >= self.first_assignable => local,
            Some(local) if self.locals[local].is_mutable => {
                let message = format!(
                    "a block that gives a value can change only its own names; return the new `{text}` from it"
                );
                return self.fail(name.span(), message);
            }
            _ => {
                return self.fail(
                    name.span(),
                    format!("`{text}` cannot change; declare it in this block, with `let mut {text} = …;`"),
                );
            }
        };
        let old = self.locals[local].value.clone();
        self.locals[local].value = if suffixes.is_empty() {
            self.in_shape_of(&old, value, text, at)?
        } else {
            let array = self.sized_array(&old, at)?;
            self.with_part(&array, suffixes.iter().map(|(suffix, _)| suffix), &value, at)?
        };
        Ok(())
    }

    /// A scalar can grow into an array, as a total that starts at 0 does. An array keeps its shape.
    fn in_shape_of(&mut self, old: &Value, new: Value, name: &str, at: Extent) -> Checked<Value> {
        let Some(sizes) = old.certain_sizes() else { return Ok(new) };
        if let Some(found) = new.certain_sizes().filter(|found| *found != sizes) {
            return self.fail(
                at,
                format!("`{name}` is {}, and cannot become {}", describe(&sizes), describe(&found)),
            );
        }
        Ok(Array::new(sizes.clone(), self.spread(&new, &sizes, at)?).into())
    }

    /// The array with the part that the suffixes select replaced.
    fn with_part(
        &mut self,
        array: &Array,
        suffixes: impl Iterator<Item = &'a Suffix>,
        value: &Value,
        at: Extent,
    ) -> Checked<Value> {
        // The first element of each part that may be meant, and the condition under which it is.
        let (mut starts, mut sizes, mut is_slice) = (vec![(0, Node::ONE)], array.sizes.clone(), false);
        for suffix in suffixes {
            let indices = match suffix {
                _ if is_slice => return self.fail(at, NOT_A_TARGET),
                Suffix::Index(index) => std::slice::from_ref(index),
                Suffix::Cell(indices) => indices.as_slice(),
                Suffix::Slice(ends, is_inclusive) if !sizes.is_empty() => {
                    let whole = self.graph.constant(sizes[0] as f64);
                    let (from, length) = self.span_of(ends, *is_inclusive, |_| Ok(whole), at)?;
                    starts = self.narrowed(
                        &starts,
                        from,
                        &[&[(sizes[0] + 1).saturating_sub(length)], &sizes[1..]].concat(),
                        at,
                    )?;
                    (sizes[0], is_slice) = (length, true);
                    continue;
                }
                _ => return self.fail(at, NOT_A_TARGET),
            };
            for index in indices {
                if sizes.is_empty() {
                    return self.fail(index.extent, "a scalar cannot be indexed");
                }
                let position = self.integer(index)?;
                starts = self.narrowed(&starts, position, &sizes, index.extent)?;
                sizes.remove(0);
            }
        }
        let part = self.spread(value, &sizes, at)?;
        self.spend(array.nodes().len() / 8 + starts.len() * part.len(), at)?;
        let mut nodes = array.nodes().to_vec();
        for (start, condition) in starts {
            for (old, &new) in nodes[start..].iter_mut().zip(&part) {
                *old = self.graph.select(condition, new, *old);
            }
        }
        Ok(Array::new(array.sizes.clone(), nodes).into())
    }

    fn narrowed(
        &mut self,
        starts: &[(usize, Node)],
        index: Node,
        sizes: &[usize],
        at: Extent,
    ) -> Checked<Vec<(usize, Node)>> {
        let stride = element_count(&sizes[1..]);
        let positions = match self.check_range(index, Some(sizes[0]), at)? {
            Some(position) => position..position + 1,
            // Written out, the loop would touch one element in each pass.
            None if self.is_trying => return self.fail(at, "this index is not known"),
            None => self.demand_index(index, sizes[0], at).map(|()| 0..sizes[0])?,
        };
        let mut narrowed = Vec::new();
        for (&(start, condition), position) in
            starts.iter().flat_map(|start| positions.clone().map(move |position| (start, position)))
        {
            let number = self.graph.constant(position as f64);
            let is_it = self.graph.compare(Comparison::Equal, index, number);
            narrowed.push((start + position * stride, self.graph.select(condition, is_it, Node::ZERO)));
        }
        Ok(narrowed)
    }
}

const NOT_A_TARGET: &str = "only a `let mut` of this block can be assigned to, or its element, row or slice";
