//! Writes a flow: a module with its stages, and the code that runs it and stores its results.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::names::{self, counter, counters};
use super::numbers::{pairs, room, table_row, whole, words};
use super::program::ProgramWriter;
use super::statements::Writer;
use crate::derive::flow::{Flow, Origin, Stage, Step, Work};
use crate::derive::{Array, Needs, Store};
use crate::graph::{Op, Role, Source};
use crate::lower::Precision;
use crate::plan::Kernel;

pub(super) struct FlowWriter<'f> {
    pub(super) name: Ident,
    pub(super) kernel: &'f Kernel,
    pub(super) flow: &'f Flow,
    pub(super) precision: Precision,
}

fn numbers(values: impl IntoIterator<Item = usize>) -> TokenStream {
    words(values.into_iter().map(|value| value as u32))
}

/// The order of the derivatives in an array.
fn order(array: Array) -> usize {
    match array {
        Array::Value(_) => 0,
        Array::Slope(_) | Array::Link(_) => 1,
        _ => 2,
    }
}

impl FlowWriter<'_> {
    /// Its function `run` computes the derivatives that the sizes of its tape have room for.
    pub(super) fn module(&self, needs: Needs) -> TokenStream {
        let (Self { name, flow, .. }, directions) = (self, self.flow.directions.len());
        let stages = flow.stages.iter().enumerate().map(|(number, stage)| self.stage(number, stage, needs));
        let origins = numbers(flow.origins.iter().map(|origin| match origin {
            Origin::Nowhere => 0,
            Origin::Direction(direction) => 1 + direction,
            Origin::Jet(jet) => 1 + directions + jet,
        }));
        let lists = flow.lists.iter().enumerate().map(|(number, list)| {
            let (name, registers) = (format_ident!("LIST{number}"), numbers(list.iter().copied()));
            quote!(const #name: &[u32] = #registers;)
        });
        let steps = self.steps(&flow.steps);
        let (last, registers) = (stage_name(flow.stages.len() - 1), whole(flow.origins.len()));
        quote! {
            mod #name {
                use super::*;
                pub const ORIGINS: &[u32; #registers] = #origins;
                #(#lists)* #(#stages)*

                #[allow(unused_variables)]
                #[inline(always)]
                pub fn run<D: Data, const P: usize, const H: usize>(
                    model: &Bound<'_, D>,
                    tape: &mut __g::Tape<'_, T, P, H>,
                    weights: &[T],
                    visit: &mut impl FnMut(T, T, &[T; P]),
                ) {
                    #steps
                    #last::run(model, tape, if H > 0 { Some(weights) } else { None });
                }
            }
        }
    }

    fn stage(&self, number: usize, stage: &Stage, needs: Needs) -> TokenStream {
        let inputs = numbers(stage.inputs.iter().copied());
        let targets = stage.targets.iter().map(|target| {
            let (register, adds, is_curved) = (whole(target.register), target.adds, target.is_curved);
            quote!(__g::Target { register: #register, adds: #adds, is_curved: #is_curved })
        });
        let (functions, [slopes, curvatures]) = match &stage.work {
            Work::Formulas(program) => (
                ProgramWriter { program, precision: self.precision }.module(&format_ident!("functions")),
                [Array::Slope(Role::Row), Array::Hessian].map(|array| program.layout[array].len()),
            ),
            Work::External(id) => external(*id as usize, stage.inputs.len(), stage.targets.len()),
        };
        let values = quote!(functions::values(model, x, rows););
        let with_slopes = quote!(functions::slopes(model, x, rows, &mut [0.0], jacobian););
        let (first_order, second_order) = match needs {
            Needs::Values => (values, None),
            Needs::Slopes => (with_slopes, None),
            _ => (
                quote!(if P == 0 { #values } else { #with_slopes }),
                Some(quote!(functions::curvature(model, x, 0.0, weights, hessian);)),
            ),
        };
        let (name, sizes) =
            (stage_name(number), [stage.inputs.len(), stage.targets.len(), slopes, curvatures].map(room));
        quote! {
            mod #name {
                use super::*;
                #functions
                const STAGE: __g::Stage = __g::Stage {
                    inputs: #inputs,
                    targets: &[#(#targets),*],
                    jacobian: functions::JACOBIAN.cells,
                    hessian: functions::HESSIAN.cells,
                };

                #[allow(unused_variables)]
                #[inline(always)]
                pub fn run<D: Data, const P: usize, const H: usize>(
                    model: &Bound<'_, D>, tape: &mut __g::Tape<'_, T, P, H>, combined: Option<&[T]>,
                ) {
                    tape.stage::<#(#sizes),*>(
                        &STAGE, combined, |x, rows, jacobian| { #first_order }, |x, weights, hessian| { #second_order },
                    );
                }
            }
        }
    }

    fn steps(&self, steps: &[Step]) -> TokenStream {
        let step = |step: &Step| match step {
            Step::Fetch(register, node) => {
                let (register, value) =
                    (whole(*register), Writer::new(self.kernel, self.precision).expression(*node));
                quote!(tape.set(#register, #value);)
            }
            Step::Stage(number) => {
                let name = stage_name(*number);
                quote!(#name::run(model, tape, None);)
            }
            Step::Pick { target, index, items } => {
                let (target, index, list) = (whole(*target), whole(*index), format_ident!("LIST{items}"));
                quote!(tape.pick(#target, tape.value(#index) as usize, #list);)
            }
            Step::Copy { target, source } => {
                let (target, source) = (whole(*target), whole(*source));
                quote!(tape.copy(#target, #source);)
            }
            Step::Clear(register) => {
                let register = whole(*register);
                quote!(tape.clear(#register);)
            }
            Step::Loop(over, body) => {
                let (counter, range, outer) =
                    (counter(over.depth), names::range(over.range as usize), counters(over.outer));
                let body = self.steps(body);
                quote!(for #counter in model.data.#range(#outer).unwrap_or(0..0) { #body })
            }
            Step::Visit { weight, residual } => {
                let (weight, residual) = (whole(*weight), whole(*residual));
                quote!(tape.visit(#weight, #residual, visit);)
            }
        };
        steps.iter().map(step).collect()
    }

    /// Declares the tape for derivatives of this order, and runs the flow on it.
    fn run(&self, writer: &mut Writer<'_>, order: usize, visit: &TokenStream) -> TokenStream {
        let Self { name, flow, kernel, .. } = self;
        let mut values = vec![quote!(0.0); flow.origins.len()];
        for &(register, node) in &flow.inputs {
            values[register] = writer.expression(node);
        }
        let weights = kernel.outputs.iter().filter(|_| order == 2);
        let weights: Vec<_> =
            weights.map(|output| writer.leaf(Source::Weight(output.role), output.slot)).collect();
        let jets = flow.inner_jets + if order == 2 { 1 } else { flow.outputs().len() };
        let [directions, triangle] = [(1, flow.directions.len()), (2, flow.triangle())]
            .map(|(from, len)| whole(if order >= from { len } else { 0 }));
        let jets = whole(jets);
        quote! {
            let (mut carried_slopes, mut carried_curvatures) = ([[0.0; #directions]; #jets], [[0.0; #triangle]; #jets]);
            let (mut carried_values, mut origins) = ([#(#values),*], *#name::ORIGINS);
            let tape = &mut __g::Tape::<T, #directions, #triangle> {
                values: &mut carried_values,
                origins: &mut origins,
                slopes: &mut carried_slopes,
                curvatures: &mut carried_curvatures,
            };
            #name::run(model, tape, &[#(#weights),*], #visit);
        }
    }

    /// Statements that add the results to their arrays, for each instance of the kernel.
    pub(super) fn block(&self, stores: &[&Store]) -> TokenStream {
        let mut writer = Writer::new(self.kernel, self.precision);
        let highest = stores.iter().map(|store| order(store.array)).max().unwrap_or(0);
        let mut code = self.run(&mut writer, highest, &quote!(&mut |_, _, _| {}));
        let mut arrays: Vec<Array> = Vec::new();
        for store in stores {
            arrays.extend((!arrays.contains(&store.array)).then_some(store.array));
        }
        for array in arrays {
            code.extend(self.scatter(array, stores.iter().copied().filter(|store| store.array == array)));
        }
        writer.repeat(&code)
    }

    /// Results that are neighbours both on the tape and in the array are copied as one run.
    fn scatter<'s>(&self, array: Array, stores: impl Iterator<Item = &'s Store>) -> TokenStream {
        let mut runs: Vec<([u32; 2], &[u32])> = Vec::new();
        for store in stores {
            let Op::Leaf(_, source) = self.kernel.graph.op(store.node) else { continue };
            match runs.last_mut() {
                Some(([first, len], positions))
                    if *first + *len == source
                        && positions
                            .iter()
                            .zip(&store.positions)
                            .all(|(start, next)| start + *len == *next) =>
                {
                    *len += 1;
                }
                _ => runs.push(([source, 1], &store.positions)),
            }
        }
        let source = match array {
            Array::Value(_) => quote!(&carried_values),
            Array::Slope(_) | Array::Link(_) | Array::Adjoint => quote!(carried_slopes.as_flattened()),
            _ => quote!(carried_curvatures.as_flattened()),
        };
        let starts = if self.kernel.instances == 1 {
            let starts = words(runs.iter().map(|run| run.1[0]));
            quote!(let starts: &[u32] = #starts;)
        } else {
            let cell = |instance: usize, run: usize| whole(runs[run].1[instance]).into();
            table_row(&quote!(starts), &quote!(u32), [self.kernel.instances, runs.len()], cell)
        };
        let (target, runs) = (names::array(array), pairs(runs.iter().map(|run| run.0)));
        quote!({ const RUNS: &[[u32; 2]] = #runs; #starts __g::scatter(#source, RUNS, starts, #target); })
    }

    /// Statements that hand each residual to `visit`.
    pub(super) fn residuals(&self) -> TokenStream {
        let variable = |&leaf| match self.kernel.graph.op(leaf) {
            Op::Leaf(_, slot) => self.kernel.indices[slot as usize][0],
            _ => 0,
        };
        let variables = words(self.flow.directions.iter().map(variable));
        let visit =
            quote!(&mut |weight, value, slopes| __g::visit_dense(weight, value, #variables, slopes, visit));
        let code = self.run(&mut Writer::new(self.kernel, self.precision), 1, &visit);
        quote!({ #code })
    }
}

fn stage_name(number: usize) -> Ident {
    format_ident!("stage{number}")
}

/// A module that presents a Rust function as a stage's program would be, and the sizes of its derivatives.
fn external(id: usize, inputs: usize, outputs: usize) -> (TokenStream, [usize; 2]) {
    let (rows, columns) = (outputs as u32, inputs as u32);
    let jacobian = pairs((0..rows).flat_map(|row| (0..columns).map(move |column| [row, column])));
    let hessian = pairs((0..columns).flat_map(|row| (0..=row).map(move |column| [row, column])));
    let [plain, first, second] = [0, 1, 2].map(|order| names::external(id, order));
    let inputs_type = whole(inputs);
    let module = quote! {
        mod functions {
            use super::*;
            pub const JACOBIAN: __g::Pattern = __g::Pattern { starts: &[], cells: #jacobian };
            pub const HESSIAN: __g::Pattern = __g::Pattern { starts: &[], cells: #hessian };

            #[inline]
            pub fn values<D: Data>(model: &Bound<'_, D>, x: &[T; #inputs_type], rows: &mut [T]) {
                __g::external_slopes(&model.data.#plain(__g::seeded(x)), rows, &mut []);
            }
            #[inline]
            pub fn slopes<D: Data>(model: &Bound<'_, D>, x: &[T; #inputs_type], rows: &mut [T], _: &mut [T], jacobian: &mut [T]) {
                __g::external_slopes(&model.data.#first(__g::seeded(x)), rows, jacobian);
            }
            #[inline]
            pub fn curvature<D: Data>(model: &Bound<'_, D>, x: &[T; #inputs_type], _: T, weights: &[T], hessian: &mut [T]) {
                __g::external_curvature(&model.data.#second(__g::seeded(x)), weights, hessian);
            }
        }
    };
    (module, [outputs * inputs, inputs * (inputs + 1) / 2])
}
