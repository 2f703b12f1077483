//! Arithmetic that the compiler can vectorise, with the instruction set chosen at run time.
//!
//! Nothing here fuses or reorders operations, so every instruction set gives the same bits.

const LANES: usize = 4;

/// Runs `kernel` with AVX2 where the processor has it. What `kernel` calls must be inlined.
#[inline(always)]
pub fn vectorised<T>(kernel: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        unsafe fn with_avx2<T>(kernel: impl FnOnce() -> T) -> T {
            kernel()
        }
        // SAFETY: the processor has just been seen to support AVX2.
        return unsafe { with_avx2(kernel) };
    }
    kernel()
}

/// A sum in independent lanes.
#[inline(always)]
pub fn sum(values: &[f64]) -> f64 {
    let mut lanes = [0.0; LANES];
    let chunks = values.chunks_exact(LANES);
    let rest: f64 = chunks.remainder().iter().sum();
    for chunk in chunks {
        for (lane, value) in lanes.iter_mut().zip(chunk) {
            *lane += value;
        }
    }
    lanes.iter().sum::<f64>() + rest
}

/// The larger of two numbers, without `f64::max`'s care for NaN, which costs a vector loop dear.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b {
        a
    } else {
        b
    }
}

/// The logarithm of a positive normal number, without branches or tables.
///
/// With x = 2^e m and m within a factor sqrt(2) of 1, ln m = 2 atanh((m - 1) / (m + 1)).
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    const TWO_TO_52: f64 = (1_u64 << 52) as f64;
    let one = 1.0_f64.to_bits();
    let biased = (x.to_bits() + (one - std::f64::consts::FRAC_1_SQRT_2.to_bits())) >> 52;
    let exponent = f64::from_bits(TWO_TO_52.to_bits() | biased) - (TWO_TO_52 + 1023.0);
    let mantissa = f64::from_bits(x.to_bits().wrapping_sub(biased << 52).wrapping_add(one));
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let (z2, z4) = (z * z, (z * z) * (z * z));
    let pair = |odd: f64| 2.0 / odd + z2 * (2.0 / (odd + 2.0));
    let series =
        pair(1.0) + z4 * (pair(5.0) + z4 * (pair(9.0) + z4 * (pair(13.0) + z4 * pair(17.0))));
    exponent * std::f64::consts::LN_2 + z * series
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::generator;
    use rand::Rng;

    #[test]
    fn ln_agrees_with_the_standard_library() {
        let mut rng = generator(1);
        assert_eq!(ln(1.0), 0.0);
        for _ in 0..50_000 {
            let small = 10.0_f64.powf(rng.random_range(-17.0..0.0));
            for x in [rng.random::<f64>(), 1.0 - small, small.powi(17)] {
                assert!((ln(x) - x.ln()).abs() <= 3.0 * f64::EPSILON * x.ln().abs(), "{x}");
            }
        }
    }

    #[test]
    fn vector_instructions_change_no_bit() {
        let values: Vec<f64> = (1..1000).map(|i| f64::from(i) / 1000.0).collect();
        let total = || sum(&values.iter().map(|&x| ln(x)).collect::<Vec<_>>());
        assert_eq!(vectorised(total), total());
    }
}
