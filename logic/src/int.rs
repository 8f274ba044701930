//! Exact integers: a machine word that promotes to a big number instead of overflowing.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, BitAnd, Mul, MulAssign, Neg, Sub, SubAssign};
use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Euclid, Signed, ToPrimitive};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// `Big` never holds a value that fits `Small`, so derived equality is equality of values.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Arc<BigInt>),
}
use Repr::{Big, Small};

impl Int {
    pub const ZERO: Int = Int(Small(0));
    pub const ONE: Int = Int(Small(1));
    pub const MINUS_ONE: Int = Int(Small(-1));

    pub fn power_of_two(exponent: u32) -> Int {
        if exponent < 63 { Int(Small(1 << exponent)) } else { (BigInt::from(1) << exponent).into() }
    }

    /// Reads digits, with an optional sign, in a radix from 2 to 36.
    pub fn parse(text: &str, radix: u32) -> Option<Int> {
        BigInt::parse_bytes(text.as_bytes(), radix).map(Int::from)
    }

    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(value) => Some(value),
            Big(_) => None,
        }
    }

    #[inline]
    pub fn to_i128(&self) -> Option<i128> {
        match &self.0 {
            Small(value) => Some(i128::from(*value)),
            Big(value) => value.to_i128(),
        }
    }

    /// The low 128 bits in two's complement.
    pub fn wrap_to_u128(&self) -> u128 {
        match &self.0 {
            Small(value) => *value as u128,
            Big(value) => (&**value & BigInt::from(u128::MAX)).to_u128().unwrap_or_default(),
        }
    }

    fn to_big(&self) -> BigInt {
        match &self.0 {
            Small(value) => BigInt::from(*value),
            Big(value) => (**value).clone(),
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Small(0))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Small(1))
    }

    /// Whether this is 1 or -1.
    #[inline]
    pub fn is_unit(&self) -> bool {
        matches!(self.0, Small(1 | -1))
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Small(value) => *value < 0,
            Big(value) => value.is_negative(),
        }
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        !self.is_zero() && !self.is_negative()
    }

    #[inline]
    pub fn abs(&self) -> Int {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The number of bits in the absolute value.
    pub fn bit_length(&self) -> u64 {
        match &self.0 {
            Small(value) => u64::from(64 - value.unsigned_abs().leading_zeros()),
            Big(value) => value.bits(),
        }
    }

    /// A bit of the two's complement representation.
    pub fn bit(&self, index: u32) -> bool {
        match &self.0 {
            Small(value) => (value >> index.min(63)) & 1 == 1,
            Big(value) => value.bit(u64::from(index)),
        }
    }

    /// Euclidean quotient, as in SMT-LIB: the floor for a positive divisor. Zero for a zero divisor.
    #[inline]
    pub fn div_euclid(&self, divisor: &Int) -> Int {
        if divisor.is_zero() {
            return Int::ZERO;
        }
        self.combine(divisor, i64::checked_div_euclid, |a, b| Euclid::div_euclid(&a, &b))
    }

    /// Euclidean remainder, never negative; the dividend itself for a zero divisor.
    #[inline]
    pub fn rem_euclid(&self, divisor: &Int) -> Int {
        if divisor.is_zero() {
            return self.clone();
        }
        self.combine(divisor, i64::checked_rem_euclid, |a, b| Euclid::rem_euclid(&a, &b))
    }

    /// The quotient rounded up, for a positive divisor.
    pub fn div_ceil(&self, divisor: &Int) -> Int {
        -(-self).div_euclid(divisor)
    }

    pub fn divides(&self, multiple: &Int) -> bool {
        multiple.rem_euclid(self).is_zero()
    }

    /// The greatest common divisor, never negative.
    #[inline]
    pub fn gcd(&self, other: &Int) -> Int {
        let small = |a: i64, b: i64| i64::try_from(a.unsigned_abs().gcd(&b.unsigned_abs())).ok();
        self.combine(other, small, |a, b| a.gcd(&b))
    }

    pub fn lcm(&self, other: &Int) -> Int {
        (self * other.div_euclid(&self.gcd(other))).abs()
    }

    #[inline(always)]
    fn combine(
        &self,
        other: &Int,
        small: impl FnOnce(i64, i64) -> Option<i64>,
        big: fn(BigInt, BigInt) -> BigInt,
    ) -> Int {
        if let (Small(a), Small(b)) = (&self.0, &other.0)
            && let Some(result) = small(*a, *b)
        {
            return Int(Small(result));
        }
        self.combine_big(other, big)
    }

    #[cold]
    #[inline(never)]
    fn combine_big(&self, other: &Int, big: fn(BigInt, BigInt) -> BigInt) -> Int {
        big(self.to_big(), other.to_big()).into()
    }
}

impl Default for Int {
    fn default() -> Int {
        Int::ZERO
    }
}

impl From<BigInt> for Int {
    fn from(value: BigInt) -> Int {
        Int(value.to_i64().map_or_else(|| Big(Arc::new(value)), Small))
    }
}

impl From<&Int> for Int {
    fn from(value: &Int) -> Int {
        value.clone()
    }
}

macro_rules! from_primitive {
    ($($primitive:ty)*) => {$(
        impl From<$primitive> for Int {
            #[inline]
            fn from(value: $primitive) -> Int {
                match value.to_i64() {
                    Some(small) => Int(Small(small)),
                    None => BigInt::from(value).into(),
                }
            }
        }
    )*};
}
from_primitive!(i32 u32 i64 u64 usize i128 u128);

macro_rules! operator {
    ($trait:ident $method:ident $small:expr $(, $assign_trait:ident $assign:ident)?) => {
        operator!(@for Int, Int, $trait $method $small);
        operator!(@for Int, &Int, $trait $method $small);
        operator!(@for &Int, Int, $trait $method $small);
        operator!(@for &Int, &Int, $trait $method $small);
        $(impl<T: std::borrow::Borrow<Int>> $assign_trait<T> for Int {
            #[inline]
            fn $assign(&mut self, other: T) {
                *self = $trait::$method(&*self, other.borrow());
            }
        })?
    };
    (@for $left:ty, $right:ty, $trait:ident $method:ident $small:expr) => {
        impl $trait<$right> for $left {
            type Output = Int;
            #[inline]
            fn $method(self, other: $right) -> Int {
                self.combine(&other, $small, $trait::$method)
            }
        }
    };
}
operator!(Add add i64::checked_add, AddAssign add_assign);
operator!(Sub sub i64::checked_sub, SubAssign sub_assign);
operator!(Mul mul i64::checked_mul, MulAssign mul_assign);
operator!(BitAnd bitand |a, b| Some(a & b));

impl Neg for &Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        Int::ZERO - self
    }
}

impl Neg for Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        -&self
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        let sign =
            |big: &BigInt| if big.is_negative() { Ordering::Less } else { Ordering::Greater };
        match (&self.0, &other.0) {
            (Small(a), Small(b)) => a.cmp(b),
            (Big(a), Big(b)) => a.cmp(b),
            (Big(a), Small(_)) => sign(a),
            (Small(_), Big(b)) => sign(b).reverse(),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Small(value) => value.fmt(f),
            Big(value) => value.fmt(f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_wider_machine_integers_at_the_promotion_boundary() {
        let edge = i128::from(i64::MAX);
        let samples = [0, 1, -1, 6, -7, edge - 1, edge, edge + 1, -edge, -edge - 1, -edge - 2];
        for a in samples {
            for b in samples {
                let (x, y) = (Int::from(a), Int::from(b));
                assert_eq!(&x + &y, Int::from(a + b));
                assert_eq!(&x - &y, Int::from(a - b));
                assert_eq!(&x * &y, Int::from(a * b));
                assert_eq!(&x & &y, Int::from(a & b));
                assert_eq!(x.gcd(&y), Int::from(a.gcd(&b)));
                assert_eq!(x.cmp(&y), a.cmp(&b));
                assert_eq!(x.div_euclid(&y), Int::from(a.checked_div_euclid(b).unwrap_or(0)));
                assert_eq!(x.rem_euclid(&y), Int::from(a.checked_rem_euclid(b).unwrap_or(a)));
            }
            assert_eq!(Int::from(a).wrap_to_u128(), a as u128);
        }
    }
}
