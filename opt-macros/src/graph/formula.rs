//! The notation in which the table of functions gives their derivatives.

use std::ops::{Add, Mul, Neg, Sub};

use super::Function;

/// An expression in a function's argument and its value.
#[derive(Clone)]
pub(crate) enum Formula {
    Argument,
    Value,
    Number(f64),
    Call(Function, Box<Self>),
    Power(Box<Self>, i32),
    Sum(Box<[Self; 2]>),
    Product(Box<[Self; 2]>),
}

impl Function {
    pub(super) fn of(self, argument: Formula) -> Formula {
        Formula::Call(self, Box::new(argument))
    }
}

impl Formula {
    pub(super) fn pow(self, exponent: i32) -> Self {
        Self::Power(Box::new(self), exponent)
    }
}

impl Add for Formula {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::Sum(Box::new([self, other]))
    }
}

impl Sub for Formula {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::Sum(Box::new([self, -other]))
    }
}

impl Mul for Formula {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::Product(Box::new([self, other]))
    }
}

impl Mul<f64> for Formula {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        self * Self::Number(factor)
    }
}

impl Neg for Formula {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}
