//! Writes a long kernel so that its instances run side by side, in vector lanes.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::batches;
use super::block::{Stores, Write, is_long};
use super::numbers::{array, whole};
use super::statements::Writer;
use super::steps::Steps;
use crate::graph::{Function, Node, Op};
use crate::lower::Precision;
use crate::plan::Kernel;

/// The lanes come in whole vectors of this many. More than the most would not share the decoding any better.
const VECTOR: usize = 8;
const MOST_LANES: usize = 24;
/// The numbers in all the registers, which are on the stack. With one vector of lanes they may be twice as many.
const MOST_NUMBERS: usize = 32 * 1024;
/// With fewer instances, fewer steps, or fewer for each number that goes in or out, straight code is faster.
const FEWEST_INSTANCES: usize = 6;
const FEWEST_STEPS: usize = 60;
const STEPS_PER_MOVE: usize = 2;

/// `None` if lanes would not pay.
pub(super) fn block(kernel: &Kernel, writes: &[Write<'_>], precision: Precision) -> Option<TokenStream> {
    let roots: Vec<Node> = writes.iter().map(|(store, _)| store.node).collect();
    if kernel.instances < FEWEST_INSTANCES || roots.iter().any(|&root| kernel.graph.facts(root).has_sum) {
        return None;
    }
    let steps = Steps::new(&kernel.graph, &roots);
    let most_lanes = (MOST_NUMBERS / steps.registers / VECTOR * VECTOR).clamp(VECTOR, MOST_LANES);
    let pays = steps.table.len() >= FEWEST_STEPS.max(STEPS_PER_MOVE * (steps.inputs.len() + roots.len()));
    // Code in pieces has no other way to share its calls.
    let shares_calls = batches::are_shared(kernel)
        && is_long(&kernel.graph, &roots)
        && steps.calls.iter().any(|&call| batches::is_elementary(kernel.graph.op(call)));
    if !(pays || shares_calls)
        || steps.literals.len().max(steps.registers * most_lanes) > usize::from(u16::MAX)
    {
        return None;
    }
    let passes = kernel.instances.div_ceil(most_lanes);
    let lanes = kernel.instances.div_ceil(passes).next_multiple_of(VECTOR);

    let mut reader = Writer::new(kernel, precision);
    let loads = steps.inputs.iter().zip(1..).map(|(&leaf, register)| {
        let (register, value) = (whole(register), reader.expression(leaf));
        quote!(*__g::at_mut(&mut registers.0[#register], __lane) = #value;)
    });
    let loads = loads.collect();
    let (loads, run) = (reader.once(&loads), run(kernel, &steps, lanes, precision));

    let mut writer = Writer::new(kernel, precision);
    let Stores { before, each, after } = Stores::new(&mut writer, writes, |_, number| {
        let register = whole(steps.outputs[number]);
        quote!(*__g::at(&registers.0[#register], __lane))
    });
    let stores = writer.once(&each.into_iter().map(|(_, store)| store).collect());
    let [passes, lanes, count, instances] =
        [kernel.instances.div_ceil(lanes), lanes, steps.registers, kernel.instances].map(whole);
    Some(quote!({
        let registers = &mut __g::Registers::<T, #lanes, #count>([[0.0; #lanes]; #count]);
        #before
        for __pass in 0..#passes {
            // Spare lanes repeat the last instance, so that they meet no number that is slow to compute with.
            for __lane in 0..#lanes {
                let __k = __g::at_most(#lanes * __pass + __lane, #instances - 1);
                #loads
            }
            #run
            for __lane in 0..#lanes {
                let __k = #lanes * __pass + __lane;
                if __k < #instances { #stores }
            }
        }
        #after
    }))
}

fn run(kernel: &Kernel, steps: &Steps, lanes: usize, precision: Precision) -> TokenStream {
    let fields = steps.table.iter().flat_map(|&[kind, result, a, b, c, k, l]| {
        [kind, result * lanes, a * lanes, b * lanes, c * lanes, k, l]
    });
    let bytes: Vec<u8> = fields.flat_map(|field| (field as u16).to_le_bytes()).collect();
    let (table, literals) =
        (Literal::byte_string(&bytes), array(steps.literals.iter().map(|&value| precision.literal(value))));
    let mut writer = Writer::new(kernel, precision);
    let calls = steps.calls.iter().enumerate().map(|(number, &node)| {
        let op = kernel.graph.op(node);
        if batches::is_elementary(op) && batches::are_shared(kernel) {
            let (number, names) = (whole(number), [format_ident!("__values"), format_ident!("__cosines")]);
            let call = batches::call(op, &names, &quote!(#lanes));
            let result = &names[usize::from(op == Op::Call(Function::Cos))];
            return quote!(#number => { let [__values, __cosines] = &mut [*__operands[0]; 2]; #call *#result });
        }
        let names = [quote!(__a), quote!(__b), quote!(__c)];
        let operands = [0, 1, 2].map(|position| (position < op.arity()).then(|| names[position].clone()));
        let (number, value) = (whole(number), writer.operation(op, operands));
        quote!(#number => __g::each_lane(__operands, #[inline(always)] |__a: T, __b: T, __c: T| #value),)
    });
    let (count, weights) = (whole(steps.literals.len()), whole(steps.weights));
    quote! {
        const PROGRAM: __g::LaneProgram<T, #count> =
            __g::LaneProgram { steps: #table, literals: &#literals, weights: #weights };
        registers.run::<GUARDED, #count>(&PROGRAM, #[inline(always)] |__call, __operands| {
            match __call { #(#calls)* _ => *__operands[0] }
        });
    }
}
