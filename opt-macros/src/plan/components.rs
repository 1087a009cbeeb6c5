//! Unites the elements that share work, and groups the components that have one form.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Kernel;
use super::elements::{self, Element, Function};
use super::template::{self, Instance, Template};
use crate::graph::{self, Graph, Node, Op};

/// The cost from which a subexpression is worth computing only once.
const WORTH_SHARING: u32 = 4;
/// The cost up to which an element may repeat what it shares with others.
const LARGEST_SEPARATE: u32 = 200;
/// Roughly the code of a loop itself, in operations.
const LOOP_SIZE: usize = 8;
/// The elements from which a template probably hides a further loop.
const BULKY: usize = 32;
/// The operations outside loops that are not worth further effort.
const SMALL_REST: usize = 200;

/// The components of one form.
struct Family {
    level: u32,
    template: Template,
    instances: Vec<Instance>,
}

impl Family {
    fn is_worth_a_loop(&self) -> bool {
        let (count, size) = (self.instances.len(), self.template.size());
        // The derivatives of a flow are dense, so it never joins the rest.
        self.template.has_flow()
            || (count >= 4 && count * size >= 4 * LOOP_SIZE)
            || (count >= 2 && size >= 100)
    }
}

pub(super) struct Grouping {
    pub(super) functions: Vec<Function>,
    families: Vec<Family>,
    /// The elements that are in no loop.
    rest: Vec<Element>,
    rest_size: usize,
    /// The elements of bulky templates.
    bulky: Vec<Element>,
}

impl Grouping {
    pub(super) fn unrolled(functions: Vec<Function>) -> Self {
        Self {
            rest: functions.iter().map(Function::whole).collect(),
            functions,
            families: Vec::new(),
            rest_size: 0,
            bulky: Vec::new(),
        }
    }

    /// With `separate`, the elements of components that do not repeat get a second chance alone.
    pub(super) fn new(graph: &Graph, functions: Vec<Function>, separate: bool) -> Self {
        let (flowing, plain): (Vec<Element>, Vec<Element>) = elements::split(graph, &functions)
            .into_iter()
            .partition(|element| graph.facts(element.node).has_flow);
        // Sums over data stay together, where they can share their loops.
        let (over_data, elements): (Vec<Element>, Vec<Element>) =
            plain.into_iter().partition(|element| graph.facts(element.node).has_sum);
        let mut grouping =
            Self { functions, families: Vec::new(), rest: Vec::new(), rest_size: 0, bulky: Vec::new() };
        grouping.add(graph, unite(graph, &elements));
        grouping.add(graph, unite_flows(graph, &flowing));
        if separate {
            let (cheap, costly): (Vec<Element>, Vec<Element>) =
                grouping.rest.iter().partition(|element| graph.facts(element.node).cost <= LARGEST_SEPARATE);
            grouping.rest = costly;
            grouping.add(graph, cheap.into_iter().map(|element| vec![element]).collect());
        }
        grouping.rest_size =
            graph.reachable(grouping.rest.iter().map(|element| element.node)).len() + grouping.rest.len();
        grouping.rest.extend(over_data);
        grouping
    }

    fn add(&mut self, graph: &Graph, components: Vec<Vec<Element>>) {
        let mut positions: FxHashMap<(u32, Template), usize> = FxHashMap::default();
        let mut found: Vec<(Family, Vec<Element>)> = Vec::new();
        for component in components {
            let (level, (template, instance)) = (component[0].level, template::canonical(graph, &component));
            let position = *positions.entry((level, template)).or_insert_with_key(|(_, template)| {
                found.push((Family { level, template: template.clone(), instances: Vec::new() }, Vec::new()));
                found.len() - 1
            });
            found[position].0.instances.push(instance);
            found[position].1.extend(component);
        }
        for (family, elements) in found {
            if !family.is_worth_a_loop() {
                self.rest.extend(elements);
                continue;
            }
            if elements.len() >= BULKY * family.instances.len() && !family.template.has_flow() {
                self.bulky.extend(elements);
            }
            self.families.push(family);
        }
    }

    /// The elements that another grouping might put into shorter code, if that is worth trying.
    pub(super) fn awkward(&self) -> Option<Vec<Element>> {
        (self.rest_size > SMALL_REST || !self.bulky.is_empty())
            .then(|| [self.rest.as_slice(), &self.bulky].concat())
    }

    /// Roughly the operations in the code for the values.
    pub(super) fn size(&self) -> usize {
        self.rest_size + self.families.iter().map(|family| family.template.size() + LOOP_SIZE).sum::<usize>()
    }

    pub(super) fn into_kernels(self, graph: &Graph, is_wild: bool) -> Vec<Kernel> {
        // Code with loops over data cannot be cut into pieces, so beside other loops it stands alone.
        let mut rests: BTreeMap<(u32, bool), Vec<Element>> = BTreeMap::new();
        for element in self.rest {
            let is_apart = self.rest_size > 0 && graph.facts(element.node).has_sum;
            rests.entry((element.level, is_apart)).or_default().push(element);
        }
        let loops = self
            .families
            .iter()
            .map(|family| (family.level, family.template.kernel(&family.instances, is_wild)));
        let singles =
            rests.iter().map(|(&(level, _), elements)| (level, template::single(graph, elements, is_wild)));
        let mut kernels: Vec<(u32, Kernel)> = loops.chain(singles).collect();
        kernels.sort_by_key(|&(level, _)| level);
        kernels.into_iter().map(|(_, kernel)| kernel).collect()
    }
}

/// The sets of elements of one level that are connected by costly subexpressions.
fn unite(graph: &Graph, elements: &[Element]) -> Vec<Vec<Element>> {
    let mut sets: DisjointSets = DisjointSets { parents: (0..elements.len()).collect() };
    // The flag stands for the node's sine and cosine, which are one call.
    let mut owners: FxHashMap<(u32, Node, bool), usize> = FxHashMap::default();
    for (position, element) in elements.iter().enumerate() {
        let mut claim = |node: Node, is_angle: bool| {
            let earlier = owners.insert((element.level, node, is_angle), position);
            earlier.inspect(|&owner| sets.join(owner, position)).is_none()
        };
        graph.extend_in_order(element.node, &mut Vec::new(), |node| {
            if let (Op::Call(graph::Function::Sin | graph::Function::Cos), [angle, ..]) = graph.parts(node) {
                claim(angle, true);
            }
            graph.facts(node).cost >= WORTH_SHARING && graph.varies(node) && claim(node, false)
        });
    }
    sets.gather(elements)
}

/// The sets of elements of one level that share a loop, a Rust call, or an array that data selects from.
fn unite_flows(graph: &Graph, elements: &[Element]) -> Vec<Vec<Element>> {
    let mut sets = DisjointSets { parents: (0..elements.len()).collect() };
    let mut owners = FxHashMap::default();
    for (position, element) in elements.iter().enumerate() {
        let mut claim = |node: Node| {
            let earlier = owners.insert((element.level, node), position);
            earlier.inspect(|&owner| sets.join(owner, position)).is_none()
        };
        graph.extend_in_order(element.node, &mut Vec::new(), |node| {
            if let (Op::Pick, [_, list, _]) = graph.parts(node)
                && graph.varies(list)
            {
                claim(list);
            }
            graph.facts(node).has_flow && claim(node)
        });
    }
    sets.gather(elements)
}

struct DisjointSets {
    parents: Vec<usize>,
}

impl DisjointSets {
    fn gather(mut self, elements: &[Element]) -> Vec<Vec<Element>> {
        let mut components = vec![Vec::new(); elements.len()];
        for (position, element) in elements.iter().enumerate() {
            components[self.root(position)].push(*element);
        }
        components.retain(|component| !component.is_empty());
        components
    }

    fn root(&mut self, mut member: usize) -> usize {
        while self.parents[member] != member {
            self.parents[member] = self.parents[self.parents[member]];
            member = self.parents[member];
        }
        member
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b)] = a.min(b);
    }
}
